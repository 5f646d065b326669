"""What the fields of the FDIC's ``financials`` and ``failures`` mean in our terms."""

from depositsim.scenarios.sources.formulas import fields_in

TEXT_FIELDS = {
    "id": ("CERT",),
    "name": ("NAMEFULL", "NAME"),
    "holding_company": ("RSSDHCR",),
    "holding_company_name": ("NAMEHCR",),
    "charter": ("BKCLASS",),
    "report_date": ("REPDTE",),
}
MONEY_FORMULAS = {
    "assets": ("ASSET",),
    "equity": ("EQTOT", "EQ"),
    "deposits": ("DEP",),
    "insured_deposits": ("DEPINS",),
    "foreign_deposits": ("DEPFOR", "DEP - DEPDOM"),
    "secured_debt": ("FREPP + OTHBFHLB", "OTHBFHLB"),
    "subordinated_debt": ("SUBND",),
    "tier1_capital": ("RBCT1", "RBCT1J"),
    "cash": ("CHBAL",),
    "securities": ("SC",),
    "loans": ("LNLSGR",),
    "construction_loans": ("LNRECONS",),
    "commercial_property_loans": ("LNRENRES",),
    "nonaccrual_loans": ("NALNLS", "NCLNLS - P9LNLS", "NCLNLS - P9ASSET", "NCLNLS"),
    "past_due_loans": ("P9LNLS", "P9ASSET"),
    "early_past_due_loans": ("P3LNLS", "P3ASSET"),
    "restructured_loans": ("RSLNLTOT", "RSLNLS"),
    "foreclosed_property": ("ORE",),
    "net_charge_offs": ("NTLNLS",),
    "net_income": ("NETINC",),
}
ZERO_IS_UNREPORTED = ("DEPINS", "RBCT1", "RBCT1J")
INSURED_PERCENT = "ESTINS"
PARENT_BANK = "PARCERT"
NOT_INSURED_BANKS = {
    "NC": "not insured",
    "NS": "not insured",
    "OI": "a foreign bank's branch, with no capital of its own",
}
BANK_FIELDS = (
    *(field for fields in TEXT_FIELDS.values() for field in fields),
    *fields_in(formula for formulas in MONEY_FORMULAS.values() for formula in formulas),
    INSURED_PERCENT,
    PARENT_BANK,
)
"""Every field that the bank reader can use."""

FAILURE_FIELDS = {
    "id": "CERT",
    "name": "NAME",
    "date": "FAILDATE",
    "assets": "QBFASSET",
    "cost": "COST",
    "fund": "SAVR",
    "assistance": "RESTYPE",
}
