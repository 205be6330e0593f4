"""Scripted examples: keyed actions and styles that are played over real takes, since few performers recorded them."""
