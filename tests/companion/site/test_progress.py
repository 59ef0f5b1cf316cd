from rlnn_core.companion.site.progress import Progress


def test_the_time_left_follows_the_busiest_worker_at_the_pace_so_far():
    now = [0.0]
    progress = Progress([300, 100, 100, 50], workers=2, scaled=True, clock=lambda: now[0])
    assert (progress.seconds_left(), progress.remark()) == (300, "; about 5 min left")
    now[0] = 200  # Twice as slow as declared.
    progress.finish(1)
    assert progress.seconds_left() == 400
    for job in (0, 2, 3):
        progress.finish(job)
    assert progress.remark() == ""


def test_costs_declared_for_another_profile_give_no_estimate_at_first():
    assert Progress([300], workers=2, scaled=False).remark() == ""
