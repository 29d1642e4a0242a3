"""Translations for the words that have no rule, from what is known of their forms and parts."""
