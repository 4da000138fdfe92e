import numpy as np
import pytest

from voltpath_pipeline import polyline


def test_the_example_of_the_format_s_definition_is_encoded_and_decoded():
    points, text = [[38.5, -120.2], [40.7, -120.95], [43.252, -126.453]], "_p~iF~ps|U_ulLnnqC_mqNvxq`@"
    assert polyline.encode(np.array(points)) == text
    assert polyline.decode(text).tolist() == points


@pytest.mark.parametrize("text", ["", "_p~iF", "_p~iF~ps|", "1 2", "~" * 40])
def test_other_text_is_refused(text):
    with pytest.raises(ValueError):
        polyline.decode(text)
