"""One generator followed through stored reports: `battery report --history`."""
