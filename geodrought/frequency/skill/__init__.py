"""Whether a map says more than chance: the two halves of a record, against a climate with no pattern."""
