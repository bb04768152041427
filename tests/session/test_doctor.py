import re


def test_doctor_names_the_headset_and_times_a_dense_scene_at_its_size(lab, headset):
    out = lab.run("doctor").out
    assert re.search(r"ok +Headset: .*Monado", out)
    assert re.search(r"Quality low: \d+\.\d frames a second in a dense crowd, at 384×432", out)
    assert "Graphics: llvmpipe" in out
