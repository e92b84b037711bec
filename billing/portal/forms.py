from typing import Any

from django import forms
from django.contrib.auth import forms as auth
from django.contrib.auth import password_validation
from django.contrib.auth.models import User

from billing.portal.logins import typed_form
from common.staff.forms import DateInput


class NameForm(forms.Form):
    username = forms.CharField(
        label="お客さま番号またはメールアドレス",
        help_text="お客さま番号は請求書に記載しています。",
        max_length=240,
        widget=forms.TextInput(
            {"autocomplete": "username", "autocapitalize": "none", "spellcheck": "false"}
        ),
    )

    def clean_username(self) -> str:
        return typed_form(self.cleaned_data["username"])[:240]


class SignInForm(NameForm):
    password = forms.CharField(
        label="パスワード",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )


class CodeForm(forms.Form):
    code = forms.CharField(
        label="登録コード",
        help_text="16文字の英数字です。ハイフンは省略できます。",
        max_length=40,
        widget=forms.TextInput(
            {"autocomplete": "off", "autocapitalize": "characters", "spellcheck": "false"}
        ),
    )


class NewPasswordForm(auth.SetPasswordForm):
    error_messages = {"password_mismatch": "確認用のパスワードが一致しません。"}

    def __init__(self, user: User, *args: Any, **kwargs: Any) -> None:
        super().__init__(user, *args, **kwargs)
        least = max(
            getattr(validator, "min_length", 0)
            for validator in password_validation.get_default_password_validators()
        )
        new, again = self.fields["new_password1"], self.fields["new_password2"]
        new.label, again.label = "新しいパスワード", "新しいパスワード（確認）"
        new.help_text = f"{least}文字以上。数字だけのものや、よく使われるものは設定できません。"
        again.help_text = ""

    def validate_password_for_user(self, user: Any, password_field_name: str = "") -> None:
        super().validate_password_for_user(user, "new_password1")  # beside its help text


class ChangePasswordForm(NewPasswordForm, auth.PasswordChangeForm):
    error_messages = NewPasswordForm.error_messages | {
        "password_incorrect": "現在のパスワードが正しくありません。"
    }

    def __init__(self, user: User, *args: Any, **kwargs: Any) -> None:
        super().__init__(user, *args, **kwargs)
        self.fields["old_password"].label = "現在のパスワード"
        self.fields["old_password"].widget.attrs.pop("autofocus")


class PeriodForm(forms.Form):
    first_day = forms.DateField(label="お支払日（から）", widget=DateInput)
    last_day = forms.DateField(label="お支払日（まで）", widget=DateInput)

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first_day"), self.cleaned_data.get("last_day")
        if first and last and last < first:
            self.add_error("last_day", "期間の終わりは、始まり以降の日にしてください。")
