"""The page of `graph --format html`, in real Chromium."""

import json
import random

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

from tests.browser import chromium
from tests.support import incbuild, incbuild_json, needs, write

pytestmark = needs("chromium", "chromedriver")
SHOP = {
    "main.py": "import shop.orders\n",
    "shop/__init__.py": "",
    "shop/cart.py": "from shop.tax import rate_for\nclass Cart: pass\n",
    "shop/orders.py": "from shop.cart import Cart\nclass Order(Cart): pass\n",
    "shop/tax.py": "from shop.orders import Order\nimport shop.util.money\ndef rate_for(): pass\n",
    "shop/util/__init__.py": "",
    "shop/util/money.py": "",
    "tools/report.py": "def run():\n    import shop.util.money\n",
    "tools/unrelated.py": "",
}


class Page:
    def __init__(self, browser):
        self.browser = browser

    def open(self, file, address=""):
        self.browser.get("about:blank")
        self.browser.get(f"{file.as_uri()}#{address}")
        return self

    def one(self, selector):
        return self.browser.find_element("css selector", selector)

    def all(self, selector, of="e.textContent"):
        script = f"return [...document.querySelectorAll(arguments[0])].map((e) => {of})"
        return self.browser.execute_script(script, selector)

    def boxes(self, kind=""):
        return set(self.all(f"#map .box{kind}", "e.dataset.key"))

    def box(self, key, part=""):
        return self.one(f"#map [data-key='{key}'] {part}")

    def listed(self, section):
        return set(self.all(f"section[aria-label='{section}'] .path", "e.title"))

    def press(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()

    def wait_for(self, heading):
        WebDriverWait(self.browser, 20, 0.02).until(lambda _: self.all("aside h2") == [heading])

    def is_on_screen(self, key):
        box, view = self.box(key).rect, self.one("#map").rect
        return all(
            view[start] <= box[start] <= view[start] + view[size] - box[size]
            for start, size in (("x", "width"), ("y", "height"))
        )


def render(root, files):
    write(root, files)
    result = incbuild("graph", "--format", "html", "-o", "page.html", cwd=root)
    assert result.returncode == 0, result.stderr
    return root / "page.html"


@pytest.fixture(scope="module")
def browser():
    with chromium.start() as browser:
        yield browser


@pytest.fixture
def page(browser):
    chromium.prefer(browser, "light")
    yield Page(browser)
    assert browser.get_log("browser") == []  # no error, and no breach of the security policy


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    return render(tmp_path_factory.mktemp("shop"), SHOP)


def test_it_requests_nothing_but_itself(page, shop):
    page.browser.get("about:blank")
    page.browser.get_log("performance")
    page.open(shop)
    events = [json.loads(row["message"])["message"] for row in page.browser.get_log("performance")]
    sent = [e["params"] for e in events if e["method"] == "Network.requestWillBeSent"]
    urls = {params["request"]["url"] for params in sent}
    assert urls - {"data:,"} == {shop.as_uri()}


def test_it_carries_the_library_s_licence(shop):
    assert "Permission is hereby granted, free of charge" in shop.read_text("utf-8")


def test_packages_fold_and_unfold(page, shop):
    page.open(shop)
    assert page.boxes() == {"main.py", "shop/", "tools/"}
    page.box("shop/", ".twister").click()
    assert {"shop/cart.py", "shop/util/"} < page.boxes()
    ActionChains(page.browser).double_click(page.box("shop/util/")).perform()
    assert "shop/util/money.py" in page.boxes()
    assert set(page.all("#tree .row", "e.dataset.key")) == page.boxes()
    page.one("#tree [data-key='shop/util/'] .twist").click()
    assert "shop/util/money.py" not in page.boxes()
    page.one("#fold").click()
    assert page.boxes() == {"main.py", "shop/", "tools/"}


def test_a_click_colours_what_a_module_imports_and_affects(page, shop):
    page.open(shop).box("shop/", ".twister").click()
    page.box("shop/cart.py").click()
    assert page.boxes(".chosen") == {"shop/cart.py"}
    assert page.boxes(".uses") == {"shop/tax.py"}
    assert page.boxes(".affects") == {"main.py", "shop/orders.py", "shop/tax.py"}
    page.one("button[value=neighbours]").click()
    assert page.boxes() == {"shop/orders.py", "shop/cart.py", "shop/tax.py"}


def test_the_details_agree_with_the_commands(page, shop):
    imports = incbuild_json("graph", cwd=shop.parent)["imports"]
    for path in ("shop/util/money.py", "shop/__init__.py", "shop/tax.py", "tools/unrelated.py"):
        page.open(shop, path)
        affected = incbuild("affected", path, cwd=shop.parent).stdout.split()
        assert page.listed("Affects") == set(affected) - {path}
        assert page.listed("Imports") == {edge["to"] for edge in imports if edge["from"] == path}
        assert page.listed("Imported by") == {e["from"] for e in imports if e["to"] == path}


def test_a_tangle_is_marked_with_its_verdict_and_cuts(page, shop):
    [cycle] = incbuild_json("check", cwd=shop.parent)["cycles"]
    page.open(shop)
    assert page.boxes(":has(circle)") == {"shop/"}
    page.one("#tangles a").click()
    page.wait_for("A tangle of 3 modules")
    assert page.boxes() == set(cycle["members"])
    assert "It crashes." in page.one("aside .card").text
    assert page.all(".advice p") == [cut["advice"].replace("`", "") for cut in cycle["cuts"]]
    assert len(page.all("#map .arrow.cut")) == 1
    assert len(page.all("#map .arrow.cycle")) == 2
    page.browser.back()
    page.wait_for("Overview")


def test_the_keyboard_reaches_everything(page, shop):
    page.open(shop).press("/", "util.mon", Keys.ENTER)
    page.wait_for("shop.util.money")
    page.press(Keys.LEFT)
    page.wait_for("util")
    page.press(Keys.LEFT)
    assert "shop/util/money.py" not in page.boxes()
    page.press("ta")
    page.wait_for("shop.tax")
    page.press(".")
    assert page.all("[aria-pressed=true]") == ["Neighbours"]
    before = page.all("#scene", "e.getAttribute('transform')")
    page.press("+")
    assert page.all("#scene", "e.getAttribute('transform')") != before
    page.press(Keys.ENTER, Keys.TAB, Keys.ENTER)
    page.wait_for("A tangle of 3 modules")
    page.press(Keys.ESCAPE)
    page.wait_for("Overview")


def test_search_ranks_whole_names_first_and_says_when_nothing_matches(page, shop):
    page.open(shop).press("/", "util")
    found = page.all("#results .path", "e.title")
    assert found == ["shop/util/", "shop/util/money.py", "shop/util/__init__.py"]
    page.press("zzz")
    assert page.one("#results").text == "Nothing matches"


def test_dragging_pans_and_selects_nothing(page, shop):
    box = page.open(shop).box("main.py")
    before = box.rect["x"]
    ActionChains(page.browser).drag_and_drop_by_offset(box, 60, 0).perform()
    assert box.rect["x"] == pytest.approx(before + 60, abs=2)
    assert page.boxes(".chosen") == set()


def test_the_theme_follows_the_system_and_the_button(page, shop):
    def is_dark():
        [colour] = page.all("body", "getComputedStyle(e).backgroundColor.match(/\\d+/g)")
        return int(colour[0]) < 128

    page.open(shop)
    assert not is_dark()
    chromium.prefer(page.browser, "dark")
    assert is_dark()
    page.one("#theme").click()
    assert not is_dark()


def test_file_names_stay_text(page, tmp_path):
    names = ["<img src=x>.py", "a<!--/script>.py", "</script>.py", "$data&amp;#%é.py"]
    names += ["__proto__/constructor.py"]
    file = render(tmp_path / "<b>$title", dict.fromkeys([*names, "\udcff\n.py"], "import ok\n"))
    page.open(file, "%E0%A4%A")
    assert page.browser.title == "<b>$title: imports"
    assert "\\xff\\n.py" in page.boxes()
    for name in names:
        page.press("/", name, Keys.ENTER)
        assert page.boxes(".chosen") == {name}
    assert page.all("img, b") == []


def test_eight_thousand_modules_stay_usable(page, tmp_path):
    chance = random.Random(1)
    files = {"app/__init__.py": "", "app/core.py": "", "other.py": ""}
    for number in range(1000):
        for name in ("__init__", *"abcdefg"):
            other = f"import app.p{chance.randrange(number)}.a\n" if number else ""
            files[f"app/p{number}/{name}.py"] = f"import app.core\n{other}"
    page.open(render(tmp_path, files), "app/core.py")
    assert page.all(".totals strong") == ["0", "8,000", "8,000"]
    assert len(page.all("aside *, #map *")) < 500
    page.press("/", "p777.c", Keys.ENTER, ".")
    page.wait_for("app.p777.c")
    assert page.is_on_screen("app/p777/c.py")
    page.press(Keys.END, Keys.UP, Keys.UP, Keys.UP)
    page.wait_for("p999")
    assert page.is_on_screen("app/p999/")
