"""Orders, their lines and their events. Nothing here reads or writes: each function gives the events to append."""
