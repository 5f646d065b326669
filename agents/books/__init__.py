"""What agents keep: balance sheets, portfolios, examiners' findings, owners and failures."""
