"""Driving the staff web as a browser does."""

from lxml import html


def hidden_fields(response):
    """What the page's operation form would post without being touched."""
    (form,) = html.fromstring(response.content.decode()).xpath("//form[@data-once]")
    fields = {}
    for field in form.xpath(".//input[@type='hidden']"):
        fields.setdefault(field.name, []).append(field.value or "")
    return form.action, fields


def confirm(client, response):
    """Press the button of a confirmation page, and follow where it leads."""
    assert response.context.get("confirming"), text(response)
    return client.post(*hidden_fields(response), follow=True)


def operate(client, url, data=None):
    """Open an operation, fill in its form, and confirm."""
    response = client.get(url)
    if response.context.get("editing"):
        action, fields = hidden_fields(response)
        response = client.post(action, fields | (data or {}), follow=True)
    return confirm(client, response) if response.context.get("confirming") else response


def text(response):
    """The words of a page, without its sidebar."""
    (main,) = html.fromstring(response.content.decode()).xpath("//*[@id='main']")
    return " ".join(" ".join(main.itertext()).split())


def links(response):
    """A page's links by their words, without the sidebar's or any icon's."""
    page = html.fromstring(response.content.decode())
    for icon in page.xpath("//*[contains(@class, 'material-symbols')]"):
        icon.drop_tree()
    anchors = page.xpath("//*[@id='main']//a[@href]")
    return {" ".join(" ".join(a.itertext()).split()): a.get("href") for a in anchors}


def tick(client, list_url, operation, records):
    """Tick rows of a list, and choose an operation for them."""
    data = {"action": operation.route_name(), "_selected_action": [r.pk for r in records]}
    return client.post(list_url, data, follow=True)
