from common.errors import Refused


class DocumentError(Refused):
    """One PDF could not be rendered, stored or read. Nothing is lost, and the rest go on."""


class RendererUnavailable(DocumentError):
    """A font or a library is missing, so no other PDF would fare better."""
