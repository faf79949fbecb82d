"""The first page."""

from starlette.routing import Route

ROUTES: list[Route] = []
