from ._check import check_bundle as check_bundle
from ._choices import ModelChoices as ModelChoices, switch_model as switch_model
from ._comparison import ComparedRecording as ComparedRecording, ModelComparison as ModelComparison
from ._comparison_result import ComparedEvent as ComparedEvent
from ._installed import (
    detector_for as detector_for,
    installed_models as installed_models,
    installing as installing,
    model_folders as model_folders,
    rolling_back as rolling_back,
)
from ._waiting import MAX_MODEL_BYTES as MAX_MODEL_BYTES, waiting_model as waiting_model
