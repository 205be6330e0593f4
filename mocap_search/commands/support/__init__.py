"""What the commands share: arguments, streams, tables of hits and the HTML report."""
