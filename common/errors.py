class Refused(Exception):
    """An operation was not carried out. The message tells a person why, and the way out."""
