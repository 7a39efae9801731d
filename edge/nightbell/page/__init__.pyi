from ._codes import renew_every_code as renew_every_code
from ._server import Page as Page
from ._token import (
    owner_token as owner_token,
    page_addresses as page_addresses,
    page_token as page_token,
    renew_owner_token as renew_owner_token,
)
