"""What runs leave behind: their folders, the ledger, the index, statistics and exports."""
