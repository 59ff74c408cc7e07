"""Figures. Nothing else imports from here."""
