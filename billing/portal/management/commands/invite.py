from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from billing.portal import invitations
from common import commands
from common.errors import Refused
from contracts.models import Customer


class Command(commands.Command):
    help = "Invite customers to the portal. `deliver` sends the mail; letters join the paper post."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("customers", nargs="*", metavar="CUSTOMER", help="customer numbers")
        parser.add_argument(
            "--all", action="store_true", help="everyone supplied who has no login or invitation"
        )
        parser.add_argument(
            "--by",
            choices=invitations.Channel.values,
            default="",
            help="default: mail to those who have an address, a letter to the rest",
        )
        commands.add_business_date(parser)

    @transaction.atomic
    def handle(self, customers: list[str], by: str, on: date, **options: Any) -> None:
        if bool(customers) == options["all"]:
            raise Refused(_("Give either customer numbers or --all."))
        if customers:
            chosen = Customer.objects.filter(code__in=customers)
            if unknown := set(customers) - {customer.code for customer in chosen}:
                raise Refused(_("No customer has the number %s.") % ", ".join(sorted(unknown)))
        else:
            chosen = invitations.uninvited(on)
            chosen = chosen.exclude(email="") if by == invitations.Channel.MAIL else chosen
        sent = invitations.invite(chosen, on, by)
        for channel in invitations.Channel:
            self.stdout.write(f"{channel.label}: {sent[channel]:,}")
        if options["dry_run"]:
            transaction.set_rollback(True)
            self.stdout.write(_("This was a dry run: nobody was invited."))
