import random
import re

import pytest
from playwright.sync_api import expect

from repmix.dashboard.state import scales
from repmix.dashboard.state.scales import CHOICE_LABELS
from repmix.dashboard.state.settings import CHOICES
from repmix.dashboard.tabs.learn.lessons.files import read_lessons
from repmix.model.problem import Problem
from tests.browser.driver import NEWEST_MODEL

LESSONS = read_lessons()[0]
OVERHANG = f"""() => {{
    const view = Bokeh.index.find_one(({NEWEST_MODEL})("pad"))
    return view.layout.bbox.height - view.el.getBoundingClientRect().height
}}"""


def do_task(tab, lesson, exercise):
    """With the control that the task names, in the lesson's card."""
    card, (field,) = tab.page.locator(".task"), exercise.moved
    value = getattr(exercise.settings[1], field)
    if field not in scales.SCALES:
        assert CHOICE_LABELS.get(field, "Chains") in exercise.task
        card.get_by_role("combobox").click()
        choice = CHOICES.get(field, {}).get(value, str(value))
        return tab.page.locator("li.MuiMenuItem-root:visible", has_text=choice).click()
    name = scales.SCALES[field].name
    assert name in exercise.task
    slider = card.get_by_role("slider", name=name)
    expect(slider).to_be_enabled()
    # A slider's value is the position of a stop.
    problem = Problem.of(lesson.source.data, exercise.settings[0].model())
    stops = {*scales.SCALES[field].stops(problem), scales.suggested(field, problem)} - {None}
    value = scales.value_of(field, exercise.settings[1], problem)
    return slider.fill(str(sorted({*stops, value}, reverse=field == "log_alpha").index(value)))


@pytest.mark.slow
def test_on_a_phone_every_task_can_be_done_in_any_order_with_its_plot_in_sight(open_tab, server):
    first, *others = random.Random(1).sample(LESSONS, len(LESSONS))
    tab = open_tab(f"{server.url}?data=iris&separation=2.5&lesson={first.name}", size=(390, 844), has_touch=True)
    page = tab.page
    for lesson in (first, *others):
        if lesson is not first:
            tab.press(f"Start lesson {LESSONS.index(lesson) + 1}")
        for step, exercise in enumerate(lesson.exercises, 1):
            tab.press(exercise.answer)
            expect(page).to_have_url(re.compile(f"lesson={lesson.name}&step={step}"))
            if exercise.moved:
                page.locator(".task").scroll_into_view_if_needed()
                expect(page.locator(".in-lesson canvas").first).to_be_in_viewport(ratio=0.9)
                do_task(tab, lesson, exercise)
            expect(page.locator(".outcome.accepted")).to_be_visible()
            tab.press("Next step" if step < len(lesson.exercises) else "All lessons")
        expect(page).to_have_url(re.compile(r"\?data=iris&separation=2.5&seed=1&tab=Learn$"))

    tab.press("Sketch pad")
    expect(page.locator(".pad .bk-events")).to_be_visible()
    tab.wait_until(lambda: page.evaluate(OVERHANG) < 2)
    finger = page.context.new_cdp_session(page)
    for kind, at in [("touchStart", 0), *(("touchMove", at) for at in range(15, 150, 15)), ("touchEnd", None)]:
        touches = [] if at is None else [{"x": 120 + at, "y": 400 + at}]
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})
        page.wait_for_timeout(50)
    # Only a stroke that reaches its end is fitted. One that the browser takes for scrolling does not.
    expect(page).to_have_url(re.compile("sketch="))


def test_a_term_a_move_and_a_sketch(open_tab, server):
    tab = open_tab(f"{server.url}?lesson=2")
    page = tab.page
    page.locator(".lesson .term", has_text="repulsion").hover()
    expect(page.get_by_role("tooltip")).to_contain_text("centres that are far apart")

    tab.press("Move by move")
    expect(page.locator(".outcome.accepted")).to_be_visible()
    expect(page.get_by_text("On the way here, the sampler refused")).to_be_visible()
    tab.wait_until(lambda: tab.drawn("proposal").get("marker", []).count("diamond") == 2)
    tab.choose("Stop at", "splits and merges")
    tab.press("Next")
    expect(page.locator(".outcome.refused")).to_be_visible()

    tab.press("Sketch pad")
    expect(page.get_by_text("0 points", exact=True)).to_be_visible()
    canvas = page.locator(".pad .bk-events")
    expect(canvas).to_be_visible()
    tab.wait_until(lambda: page.evaluate(OVERHANG) < 2)
    canvas.click()
    expect(page.get_by_text("25 rows of 2 columns")).to_be_visible()
    expect(page).to_have_url(re.compile("sketch="))
    page.reload()
    expect(page.get_by_text("25 points", exact=True)).to_be_visible()
