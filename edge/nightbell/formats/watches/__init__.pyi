from ._avro import AVRO_MAGIC as AVRO_MAGIC, read_avro as read_avro
from ._axivity_geneactiv import MAGICS as MAGICS, read_watch as read_watch
from ._gt3x import is_gt3x as is_gt3x, read_gt3x as read_gt3x
