from django.urls import path, register_converter

from billing.portal import converters
from billing.portal.views import account, bills, downloads, entrance, orders, usage

register_converter(converters.DayConverter, "day")
register_converter(converters.MonthConverter, "month")

app_name = "portal"
urlpatterns = [
    path("theme.css", entrance.stylesheet, name="theme"),
    path("sign-in/", entrance.sign_in, name="sign_in"),
    path("sign-out/", entrance.sign_out, name="sign_out"),
    path("start/", entrance.code, name="code"),
    path("start/<slug:code>/", entrance.invitation, name="invitation"),
    path("reset/", entrance.forgotten, name="forgotten"),
    path("reset/<int:pk>/<slug:token>/", entrance.new_password, name="new_password"),
    path("", bills.home, name="home"),
    path("bills/", bills.invoices, name="invoices"),
    path("bills/<month:month>.zip", downloads.month_zip, name="month_zip"),
    path("bills/<str:number>/", bills.invoice, name="invoice"),
    path("bills/<str:number>/pdf/", downloads.invoice_pdf, name="invoice_pdf"),
    path("bills/<str:number>/receipt/", orders.receipt, name="receipt"),
    path("bills/<str:number>/order/<slug:kind>/", orders.order_paper, name="order"),
    path("payments/", bills.payments, name="payments"),
    path("documents/", bills.documents, name="documents"),
    path("documents/<int:pk>/", downloads.document, name="document"),
    path("certificates/", orders.certificates, name="certificates"),
    path("certificates/<int:pk>/", orders.certificate, name="certificate"),
    path("usage/", usage.sites, name="sites"),
    path("usage/<int:pk>/", usage.months, name="months"),
    path("usage/<int:pk>/until/<month:month>/", usage.months, name="months_until"),
    path("usage/<int:pk>/<month:month>/", usage.days, name="days"),
    path("usage/<int:pk>/<month:month>.csv", usage.usage_csv, name="usage_csv"),
    path("usage/<int:pk>/<day:day>/", usage.half_hours, name="half_hours"),
    path("account/", account.account, name="account"),
    path("account/password/", account.password, name="password"),
]
