"""These drivers use the EUT's own digital links: its streams, commands and exported files."""
