"""The search pipeline that all kinds of query share."""
