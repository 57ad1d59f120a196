"""Shops, suppliers and an ERP system, day by day. It shares no code with the product, so that it can judge it."""
