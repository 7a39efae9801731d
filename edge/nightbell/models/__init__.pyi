from ._check import verify_bundle as verify_bundle
from ._choices import ModelChoices as ModelChoices
from ._comparison import ComparedRecording as ComparedRecording, ModelComparison as ModelComparison
from ._comparison_result import ComparedEvent as ComparedEvent
from ._installed import (
    add_model as add_model,
    detector_for as detector_for,
    installed_models as installed_models,
    model_folders as model_folders,
    remove_model as remove_model,
)
from ._waiting import MAX_MODEL_BYTES as MAX_MODEL_BYTES, waiting_model as waiting_model
