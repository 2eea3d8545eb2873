"""Execute notebooks afresh and write the ledger of their claims."""
