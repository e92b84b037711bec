import re

from django.test import Client
from django.urls import reverse
from lxml import html

from billing.documents.models import Mail
from billing.portal.backends import PATH
from billing.portal.logins import create_login
from billing.receivables.payments import NewPayment, record_payments

PASSWORD = "kotatsu de mikan"


def url(name, *arguments):
    return reverse(f"portal:{name}", args=arguments)


def signed_in(customer, *others):
    client = Client()
    client.force_login(create_login(customer, PASSWORD, *others), PATH)
    return client


def sign_in(client, name, password=PASSWORD, **extra):
    return client.post(url("sign_in"), {"username": name, "password": password}, **extra)


def is_in(client):
    return client.get(url("home")).status_code == 200


def choose_password(client, link, password=PASSWORD):
    return client.post(link, {"new_password1": password, "new_password2": password})


def mailed_link(customer):
    """From the latest mail with a secret, which tests leave in the outbox."""
    mail = Mail.objects.filter(customer=customer, confidential=True).latest("pk")
    return re.search(r"http\S+", mail.body)[0]


def pay(invoice, amount=None):
    reference = f"for {invoice.number}"
    payment = NewPayment(reference, invoice.customer_id, invoice.due, amount or invoice.total)
    return record_payments([payment]).payments[reference]


def words(response):
    (main,) = html.fromstring(response.content.decode()).xpath("//main")
    return " ".join(main.text_content().split())
