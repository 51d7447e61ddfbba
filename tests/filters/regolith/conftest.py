from regolith import filtering, host

__all__ = ["filtering", "host"]
