"""Walk or run along a route: gather a gait's steps, chain them, and bend the chain onto the route."""
