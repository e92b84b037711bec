from argparse import ArgumentParser
from typing import Any

from django.contrib.auth.models import User
from django.core.management import call_command
from django.utils import timezone

from billing.demo import story
from common import commands
from contracts.models import Issuer


class Command(commands.Command):
    help = "Make a fictitious retailer, close its months and serve it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--no-serve", action="store_true")
        parser.add_argument("--port", type=int, default=8000)

    def handle(self, **options: Any) -> None:
        call_command("migrate", verbosity=0)
        if not Issuer.objects.exists():
            story.build(timezone.localdate())
            User.objects.create_superuser("admin")
