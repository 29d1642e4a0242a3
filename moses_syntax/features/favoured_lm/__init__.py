"""A second language model, of the corpora that the dev set favours."""
