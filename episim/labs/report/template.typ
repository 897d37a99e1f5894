// The look of a lab report. document.py calls these functions.

#let accent = rgb("#0b5a8c")
#let quiet = luma(85)
#let faint = luma(205)
#let alarm = rgb("#b3400a")

#let rule() = line(length: 100%, stroke: 0.5pt + faint)

// Shrinks what would run off the page.
#let fitted(body) = layout(area => {
  let width = measure(body).width
  if width <= area.width { body } else {
    scale(area.width / width * 100%, reflow: true, box(width: width, body))
  }
})

#let ruled(sides, ..entries) = {
  show table.cell.where(y: 0): strong
  block(breakable: entries.pos().len() > 12 * sides.len(), table(
    columns: sides.len(),
    align: (x, y) => sides.at(x) + horizon,
    inset: (x: 8pt, y: 5pt),
    stroke: (x, y) => (bottom: if y == 0 { 0.7pt + quiet } else { 0.4pt + faint }),
    table.header(..entries.pos().slice(0, sides.len())),
    ..entries.pos().slice(sides.len()),
  ))
}

#let report(title, members, paper, keyword, body) = {
  let names = members.slice(1).map(row => row.at(0))
  set document(title: title, author: names, keywords: keyword, date: none)
  set page(paper: paper, margin: (x: 2.7cm, y: 2.5cm), footer: context {
    set text(8.5pt, fill: quiet)
    grid(
      columns: (1fr, auto),
      column-gutter: 2em,
      names.join(", "),
      counter(page).display("1 of 1", both: true),
    )
  })
  set text(font: ("Libertinus Serif", "New Computer Modern Math"), size: 11pt, lang: "en")
  set par(leading: 0.62em, spacing: 1em)
  set math.mat(row-gap: 0.55em, column-gap: 1em)
  show math.equation: set block(breakable: true)
  show raw: set text(font: ("DejaVu Sans Mono", "New Computer Modern Math"))
  show link: set text(fill: accent)
  show heading: set text(fill: accent)
  show heading.where(level: 1): set text(15pt)
  show heading.where(level: 1): set block(above: 1.9em, below: 0.9em)
  show heading.where(level: 2): set text(12pt)
  show heading.where(level: 2): set block(above: 1.7em, below: 0.8em)

  block(below: 1.2em, text(22pt, weight: "bold", fill: accent, title))
  if names.len() == 0 { block(text(fill: alarm, emph[No members are listed.])) } else {
    ruled((left,) * 4, ..members.flatten())
  }
  v(0.8em)
  body
}

#let formula(equation) = block(width: 100%, fitted(align(center, equation)))
#let boxed(equation) = box(
  stroke: 0.5pt,
  inset: (x: 4pt),
  outset: (y: 4pt),
  text(top-edge: "bounds", bottom-edge: "bounds", equation),
)
#let aside(typed) = block(text(fill: quiet, emph(typed)))
#let unanswered() = block(text(fill: alarm, emph[Not answered.]))
#let omitted(what) = text(fill: alarm, emph[(#what is left out.)])
#let failure(message) = block(text(fill: alarm, raw(message)))
#let source(latex, display: false) = text(fill: alarm, raw(latex, block: display))

// The question is set small and gray, so that the eye finds the student's own words.
#let prompt(body, last: false) = block(
  width: 100%,
  spacing: 0.85em,
  sticky: last,
  text(9.5pt, fill: quiet, body),
)
#let answer(body) = { body; parbreak() }

// Lets a long run of characters wrap.
#let wrapping(body) = {
  show regex("\S{60,}"): run => run.text.clusters().join(sym.zws)
  body
}

#let words(typed) = if typed.contains(regex("\S{60}")) { wrapping(typed) } else { text(typed) }
#let printed(typed) = block(width: 100%, inset: (left: 8pt), wrapping(raw(typed, block: true)))

#let picture(path, width) = block(width: 100%, layout(area => {
  let natural = measure(image(path, width: width))
  let factor = calc.min(1, area.width / natural.width, 17cm / natural.height)
  align(center, image(path, width: natural.width * factor))
}))

#let result(name, status, formulas) = block(
  width: 100%,
  breakable: false,
  spacing: 0.7em,
  inset: (x: 9pt, y: 7pt),
  fill: luma(246),
  stroke: (left: 1.5pt + if status == "correct" { accent } else { alarm }),
  grid(
    columns: (3.4cm, 1fr, auto),
    column-gutter: 8pt,
    align: horizon,
    raw(name),
    {
      set text(top-edge: "bounds", bottom-edge: "bounds")
      if formulas.len() > 0 { fitted(formulas.map(box).join(h(2.5em))) }
      else if status != "unanswered" { text(9.5pt, fill: quiet)[See the code in the appendix.] }
    },
    text(9pt, fill: if status == "correct" { quiet } else { alarm }, emph((
      correct: "passes its check",
      wrong: "fails its check",
      unanswered: "not answered",
    ).at(status))),
  ),
)

#let listing(label, code) = {
  if label != none { block(sticky: true, above: 1.2em, below: 0.5em, text(9.5pt, strong(label))) }
  block(
    width: 100%,
    spacing: 0.5em,
    inset: 7pt,
    fill: luma(246),
    breakable: code.split("\n").len() > 15,
    wrapping(text(10pt, raw(code, lang: "python", block: true))),
  )
}
