from billing.documents.admin import delivery, documents, mail, post

__all__ = ["delivery", "documents", "mail", "post"]
