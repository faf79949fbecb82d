"""Drops files in, shows how each is read, and mends that."""

from starlette.routing import Route

ROUTES: list[Route] = []
