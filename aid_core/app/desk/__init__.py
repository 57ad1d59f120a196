"""What people do at the desk. It reads the published plan and writes the ledger or the inbox, without the lock."""
