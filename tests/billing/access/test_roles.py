import pytest
from django.contrib.auth.models import Group, Permission

from billing.access.operations import create_staff
from billing.access.roles import Role, role_of, update_groups

pytestmark = pytest.mark.django_db

FIRST_HOLDER = {
    "billing.view_invoice": Role.VIEWER,
    "common.view_auditentry": Role.VIEWER,
    "contracts.view_issuer": Role.VIEWER,
    "contracts.change_customer": Role.CLERK,
    "contracts.add_rate": Role.CLERK,
    "common.operate": Role.CLERK,
    "common.view_bank_accounts": Role.CLERK,
    "common.approve": Role.MANAGER,
    "contracts.change_issuer": Role.MANAGER,
    "contracts.add_termsversion": Role.MANAGER,
    "contracts.change_taxrate": Role.MANAGER,
    "auth.view_user": Role.ADMINISTRATOR,
    "auth.change_user": Role.ADMINISTRATOR,
    "auth.change_group": Role.ADMINISTRATOR,
}


@pytest.mark.parametrize("role", Role)
def test_a_role_holds_its_own_permissions_and_those_before_it(role):
    user = create_staff("someone", role)
    rank = list(Role).index
    assert {name for name in FIRST_HOLDER if user.has_perm(name)} == {
        name for name, first in FIRST_HOLDER.items() if rank(first) <= rank(role)
    }
    assert not user.has_perm("sessions.view_session")
    assert not user.has_perm("otp_totp.view_totpdevice")
    assert role_of(user) == role


def test_migrating_puts_the_groups_back_in_step():
    viewer = Group.objects.get(name=Role.VIEWER)
    before = set(viewer.permissions.values_list("codename", flat=True))
    viewer.permissions.add(Permission.objects.get(codename="approve"))
    Permission.objects.filter(codename="view_invoice").delete()
    update_groups()
    assert set(viewer.permissions.values_list("codename", flat=True)) == before
