"""Where and how numerical work runs, and the digests by which finished work is recognised."""

from aid_core.compute.executor import LocalExecutor

__all__ = ["LocalExecutor"]
