"""Identities, reduction, field redefinitions, evanescent shifts and named bases."""
