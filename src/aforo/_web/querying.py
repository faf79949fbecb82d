"""A read-only SQL box."""

from starlette.routing import Route

ROUTES: list[Route] = []
