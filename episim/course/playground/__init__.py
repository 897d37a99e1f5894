"""The playground's text box, whose model is analyzed by episim itself, in the reader's browser.

`page.py` puts it in the book. `static/playground.js` runs the page, and asks `static/worker.js`
for one result at a time, which `steps.py` computes.
"""
