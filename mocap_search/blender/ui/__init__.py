"""Panels, lists and menus. They only draw what is already known, and never open a library."""
