"""Moses's parameters, by what they mean to the drop-in decoder. Any other is refused."""

SUPPORTED = {
    *("config", "input-file", "inputtype", "xml-input", "threads", "verbose", "show-weights"),
    *("feature", "feature-add", "feature-overwrite", "feature-name-overwrite", "mapping"),
    *("weight", "weight-add", "weight-overwrite", "search-algorithm", "non-terminals"),
    *("cube-pruning-pop-limit", "stack", "beam-threshold", "rule-limit", "max-chart-span"),
    *("unknown-lhs", "drop-unknown", "mark-unknown", "unknown-word-prefix", "unknown-word-suffix"),
    *("n-best-list", "n-best-factor", "labeled-n-best-list", "start-translation-id"),
    *("print-alignment-info", "print-alignment-info-in-n-best", "alignment-output-file"),
    *("output-factors", "output-hypo-score", "default-non-term-for-empty-range-only"),
}

# Moses's chart decoder never reads these, or they only set up something that is refused.
NO_EFFECT = {
    *("description", "text-type", "references", "no-cache", "clean-lm-cache", "mira"),
    *("minphr-memory", "minlexr-memory", "time-out", "segment-time-out"),
    *("distortion-limit", "distortion", "distortion-file", "early-distortion-cost"),
    *("monotone-at-punctuation", "max-phrase-length", "phrase-drop-allowed"),
    *("max-partial-trans-opt", "max-trans-opt-per-coverage", "decoding-graph-backoff"),
    *("stack-diversity", "early-discarding-threshold", "disable-discarding"),
    *("cube-pruning-diversity", "cube-pruning-deterministic-search", "s2t-parsing-algorithm"),
    *("link-param-count", "input-scores", "lmodel-oov-feature"),
    *("context-string", "context-weights", "context-window"),
    *("report-segmentation", "report-segmentation-enriched", "include-segmentation-in-n-best"),
    *("print-id", "sort-word-alignment", "report-all-factors-in-n-best", "print-all-derivations"),
    *("unpruned-search-graph", "include-lhs-in-search-graph"),
    *("mbr-size", "mbr-scale", "lmbr-p", "lmbr-r", "lmbr-thetas", "lmbr-map-weight"),
    *("lmbr-pruning-factor", "lattice-hypo-set"),
    *("serial", "server-port", "server-log", "server-maxconn", "server-maxconn-backlog"),
    *("server-keepalive-maxconn", "server-keepalive-timeout", "server-timeout"),
    *("session-timeout", "session-cache-size"),
}

# These are accepted with Moses's default value, and with no other.
ONLY_DEFAULT: dict[str, str | bool] = {
    "input-factors": "0",
    "factor-delimiter": "|",
    "xml-brackets": "< >",
    "source-label-overlap": "0",
    "translation-option-threshold": "0",
    "always-create-direct-transopt": False,
    "consensus-decoding": False,
    "cube-pruning-lazy-scoring": False,
    "lminimum-bayes-risk": False,
    "minimum-bayes-risk": False,
    "n-best-trees": False,
    "print-passthrough": False,
    "print-passthrough-in-n-best": False,
    "recover-input-path": False,
    "report-all-factors": False,
}

OLD_FORMAT = {"ttable-file", "ttable-limit", "lmodel-file", "weight-t", "weight-l", "weight-w"}

SHORT = {
    "b": "beam-threshold",
    "cbd": "cube-pruning-diversity",
    "cbds": "cube-pruning-deterministic-search",
    "cbls": "cube-pruning-lazy-scoring",
    "cbp": "cube-pruning-pop-limit",
    "con": "consensus-decoding",
    "da": "phrase-drop-allowed",
    "dd": "disable-discarding",
    "dl": "distortion-limit",
    "dpb": "decoding-graph-backoff",
    "du": "drop-unknown",
    "edc": "early-distortion-cost",
    "edt": "early-discarding-threshold",
    "f": "config",
    "fd": "factor-delimiter",
    "i": "input-file",
    "lhssg": "include-lhs-in-search-graph",
    "lmbr": "lminimum-bayes-risk",
    "mbr": "minimum-bayes-risk",
    "mp": "monotone-at-punctuation",
    "mu": "mark-unknown",
    "r": "recover-input-path",
    "s": "stack",
    "sd": "stack-diversity",
    "t": "report-segmentation",
    "th": "threads",
    "tot": "translation-option-threshold",
    "tt": "report-segmentation-enriched",
    "usg": "unpruned-search-graph",
    "v": "verbose",
    "xb": "xml-brackets",
    "xi": "xml-input",
}
