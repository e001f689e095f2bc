"""Open a report in a real browser, as on a phone."""

import re
import shutil

from playwright.sync_api import sync_playwright
from programs import require

# A count of one before a plural, or a "±" that does not say what it is. Cells of a table are apart by tabs.
CLUMSY = re.compile(
    r"(?<![\w.,$−-])1 (?:more |basis )?(?!(?:is|was|has|as|less|plus|across|does)\b)[a-z]+s\b"
    r"|(?<![\w.,$−-])1 [a-z]+ (?:have|are|were)\b"
    r"|±(?! [\d.]+ points, at [\d.]+% confidence)"
)


def check_wording(text):
    text = re.sub(r"[ \n]+", " ", text)
    assert [text[max(found.start() - 40, 0) : found.end() + 20] for found in CLUMSY.finditer(text)] == []


def check_in_browser(report):
    chromium = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    require(chromium, "Chromium", "browser")
    address, faults, requests = report.as_uri(), [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])
        page = browser.new_page(viewport={"width": 375, "height": 700})
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        widths = page.eval_on_selector_all("figure img", "all => all.map(each => each.naturalWidth && each.width)")
        assert len(widths) == len(list((report.parent / "figures").glob("*.png"))) == page.locator("figcaption").count()
        assert min(widths) >= 500
        assert page.evaluate("document.documentElement.scrollWidth") == 375
        assert page.locator("nav a").all_inner_texts() == page.locator("h2").all_inner_texts()[1:]
        for link in page.eval_on_selector_all("a", "all => all.map(each => each.getAttribute('href'))"):
            assert page.locator(link).count() == 1 if link.startswith("#") else (report.parent / link).exists()
        assert not re.search(r"\bnan\b", page.inner_text("body"))
        check_wording("\t".join(page.locator("p, li, caption, figcaption, td").all_inner_texts()))
    assert faults == []
    assert [url for url in requests if not url.startswith("data:")] == [address]
