from billing.documents.models.document import Document, StoredPdf
from billing.documents.models.mail import Mail
from billing.documents.models.post import PostBatch, PostItem

__all__ = ["Document", "Mail", "PostBatch", "PostItem", "StoredPdf"]
