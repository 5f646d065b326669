"""Who may come into a class: joining, leaving, and the lecturer's key."""

import asyncio
import secrets
import time
from collections.abc import Sequence

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from depositsim.app.site.register import Register, Student
from depositsim.app.site.responses import asking, form_of, page, redirect
from depositsim.app.site.templates import render
from depositsim.core.errors import InputError

PENALTY, LONGEST_WAIT = 1.0, 10.0
"""In seconds: what a wrong code adds to the wait at its address, and the most that is borne."""
_A_TERM = 120 * 24 * 3600
_REMOVED = "The lecturer has removed you from this class. They can let you back in."


class Door:
    """Tells who is asking."""

    def __init__(self, register: Register) -> None:
        self._register = register
        self._free_at: dict[str, float] = {}

    def student(self, request: Request) -> Student | None:
        """Return the student whose browser this is."""
        return self._holder(request, self._register.now.students)

    def require_student(self, request: Request) -> Student:
        """Return that student, or refuse the request."""
        if (student := self.student(request)) is None:
            raise HTTPException(
                403, _REMOVED if self._was_removed(request) else "Join the class first."
            )
        return student

    def require_lecturer(self, request: Request) -> None:
        """Refuse anybody but the lecturer."""
        now = self._register.now
        if not _same(request.cookies.get(f"{now.cookie}-key", ""), now.lecturers_key):
            raise HTTPException(
                403, "This page is the lecturer's. Use the link that the app printed."
            )

    async def admit_lecturer(self, request: Request, key: str) -> Response:
        """Have a browser remember the lecturer's key, if this is it."""
        now, response = self._register.now, redirect("lecturer")
        await self._throttle(request, _same(key, now.lecturers_key))
        response.set_cookie(f"{now.cookie}-key", key, _A_TERM, httponly=True, samesite="lax")
        return response

    def join_page(self, request: Request) -> Response:
        """Return the form for one who is not in the class."""
        form = render("join.html", name="", code=request.query_params.get("code", "")[:8])
        return page(form, trouble=_REMOVED * self._was_removed(request))

    async def join(self, request: Request) -> Response:
        """Let a student in. A refusal keeps what they typed."""
        form, register = await form_of(request), self._register
        name, code = form.get("name", ""), "".join(form.get("code", "").split()).upper()
        known = (*register.now.students, *register.now.gone)
        student = next((each for each in known if _same(code, each.own_code)), None)
        try:
            await self._throttle(request, student is not None or _same(code, register.now.code))
            if student.was_removed if student else self._was_removed(request):
                raise HTTPException(403, _REMOVED)
            student = student or self.student(request) or register.join(name)
            register.readmit(student.number)
        except (HTTPException, InputError) as error:
            refusal = error if isinstance(error, HTTPException) else HTTPException(400, str(error))
            again = render("join.html", name=name[:200], code=code[:8])
            return page(again, refusal.status_code, trouble=refusal.detail)
        response = redirect()
        response.set_cookie(
            register.now.cookie, student.token, _A_TERM, httponly=True, samesite="lax"
        )
        return response

    async def ask_to_leave(self, request: Request) -> Response:
        """Say what leaving means."""
        question = (
            "Leave the class? Your games are kept, but are not ranked while you are away. To come "
            f"back to them, join with your own code, {self.require_student(request).own_code}."
        )
        return asking(question, "leave", "Leave the class", {}, "./")

    async def leave(self, request: Request) -> Response:
        """Free a student's place and name."""
        self._register.remove(self.require_student(request).number, by_lecturer=False)
        response = redirect()
        response.delete_cookie(self._register.now.cookie)
        return response

    def _was_removed(self, request: Request) -> bool:
        student = self._holder(request, self._register.now.gone)
        return student is not None and student.was_removed

    def _holder(self, request: Request, students: Sequence[Student]) -> Student | None:
        token = request.cookies.get(self._register.now.cookie, "")
        return next((each for each in students if _same(token, each.token)), None)

    async def _throttle(self, request: Request, is_right: bool) -> None:
        """Right codes wait behind wrong ones, so that a quick answer tells a guesser nothing."""
        address, now = request.client.host if request.client else "", time.monotonic()
        self._free_at = {each: at for each, at in self._free_at.items() if at > now}
        if (wait := self._free_at.get(address, now) - now) > LONGEST_WAIT:
            raise HTTPException(429, "There have been too many wrong codes. Wait a few seconds.")
        if not is_right:
            self._free_at[address] = now + (wait := wait + PENALTY)
        await asyncio.sleep(wait)
        if not is_right:
            raise HTTPException(403, "That code is wrong.")


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())
