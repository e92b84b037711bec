from common.errors import Refused


class DocumentError(Refused):
    """One PDF could not be rendered, stored or read. Nothing is lost, and the rest go on."""
