from ecolib.report.cells import prose_html


def test_mathematics_is_left_for_mathjax(tmp_path):
    assert "$a_1 * b_2 * c &lt; d$" in prose_html("So $a_1 * b_2 * c < d$.", tmp_path, [])


def test_a_local_image_travels_with_the_page(tmp_path):
    (tmp_path / "map.png").write_bytes(b"map")
    assert 'src="data:image/png;base64,bWFw"' in prose_html("![Map](map.png)", tmp_path, [])


def test_a_lost_attachment_keeps_the_text(tmp_path):
    assert "Cod &lt; eel" in prose_html("Cod < eel ![](attachment:lost.png)", tmp_path, [])
