"""What every package uses: errors, digests, text, files, proxies and executors. It needs only the standard library."""

from stormline.common._digests import digest_of, file_sha256, fingerprint
from stormline.common._errors import StormlineError, StormlineWarning, is_transient
from stormline.common._executors import Executor, Executors, Item, Result, core_count, map_here, map_on_all_cores
from stormline.common._files import flush_file, rename_patiently, write_whole
from stormline.common._lazy_import import lazy_getattr
from stormline.common._names import name_key, spelt_as
from stormline.common._proxies import keep_loopback_direct, proxy_for
from stormline.common._text import counted, parse_toml, read_typed_text, slug, spreadsheet_safe, to_digits
from stormline.common._windows import APART, changed_at, is_open_elsewhere, is_sharing_violation
