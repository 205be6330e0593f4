"""Listing a library, whole or by groups of similar motion."""
