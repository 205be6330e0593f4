"""The papers' ways to propose candidate ranges for an example, one module each."""
