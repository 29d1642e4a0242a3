"""Where and how work runs: workers, resumable steps, output folders and caches."""
