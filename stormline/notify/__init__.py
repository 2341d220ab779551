"""Events in, messages out: what each address has been sent, and the sending, through Apprise."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.notify._events import Event, Message, titled
    from stormline.notify._outbox import forget, open_outbox, remembered_settings, unsent
    from stormline.notify._sending import SendError, send
else:
    __getattr__ = lazy_getattr(__name__)
