from ._bytes import opened_zip as opened_zip
from ._export_zip import UnpackedExport as UnpackedExport, is_export_zip as is_export_zip
from ._folders import recordings_in as recordings_in
from ._gaps import ShortenedGaps as ShortenedGaps, missing_s as missing_s
from ._open import (
    AS_WRITTEN as AS_WRITTEN,
    open_recording as open_recording,
    read_recording as read_recording,
)
from ._options import ReadOptions as ReadOptions
from ._seizure_words import FALSE_ALARM as FALSE_ALARM
