"""Where and how numerical work runs, and the digests by which finished work is recognised."""
