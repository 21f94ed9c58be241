from matplotlib.figure import Figure

from scistree_bench.report import printing


def figures():
    drawn = {name: Figure(figsize=(2, 2), layout="constrained") for name in ("rising", "falling")}
    for (name, figure), values in zip(drawn.items(), ([1, 2], [2, 1]), strict=True):
        figure.add_subplot(title=name, ylabel="Errors").plot(values)
    return drawn


def test_one_process_and_several_save_the_same_files(tmp_path, monkeypatch):
    saved = []
    for n_cores in (1, 2):
        monkeypatch.setattr(printing, "usable_cores", lambda n=n_cores: n)
        (folder := tmp_path / str(n_cores)).mkdir()
        for name, svg in printing.save_for_print(figures(), folder).items():
            assert f">{name}<".encode() in svg == (folder / f"{name}.svg").read_bytes()
        saved.append({path.name: path.read_bytes() for path in folder.iterdir()})
    assert len(saved[0]) == 6
    assert saved[0] == saved[1]
