#let doc = json(bytes(sys.inputs.document))
#let (ink, soft, blue, navy, rule, pale) = ("#1d2833", "#5b6773", "#14609b", "#0f3d5e", "#dde3e8", "#f3f6f9").map(rgb)
#let tones = (input: "#dce9f2", revenue: "#ddeedd", unbilled: "#eef0d8", apparent: "#fbe9cf", real: "#f2c4bd", loss: "#f3e4e0")

#set document(title: doc.title + " · " + doc.subtitle)
#set text(font: "Source Sans Pro", size: 10pt, fill: ink, lang: doc.language)
#set page(paper: "us-letter", margin: (x: 18mm, top: 16mm, bottom: 20mm), footer: context text(8pt, soft)[
  #doc.utility · #doc.subtitle #h(1fr) #counter(page).display("1 / 1", both: true)
])
#set block(spacing: 9pt)
#set par(spacing: 8pt)
#show heading.where(level: 1): it => block(
  width: 100%, above: 20pt, below: 9pt, inset: (bottom: 5pt), stroke: (bottom: 1pt + rule), sticky: true, text(14pt, blue, it.body),
)
#show heading.where(level: 2): it => block(above: 14pt, below: 7pt, sticky: true, text(11pt, it.body))

// A long path or id has nowhere to break, and would run off the page.
#show regex("[^\s]{34,}"): it => it.text.clusters().join(sym.zws)

// Each cell has a box of its own, so that the rule above puts nothing into what is copied.
#let literal(row) = box(fill: pale, stroke: 0.5pt + rule, radius: 2pt, inset: (x: 3pt), outset: (y: 2.5pt), text(9pt, row.split(",").map(box).join(",")))
#let words(part) = (part.text, ..part.literals.map(literal)).join(" ")

#let paragraph(b) = {
  if b.style == "heading" { heading(level: 2, b.text) }
  else if b.style == "lead" { par(text(12pt, b.text)) }
  else if b.style == "note" { par(text(8.5pt, soft, if b.label != "" { strong(b.label + ". ") } + words(b))) }
  else if b.style == "warning" { block(width: 100%, fill: rgb("#fbefed"), inset: 7pt, stroke: (left: 3pt + rgb("#c2493b")), b.text) }
  else { par(words(b)) }
}

#let tiles(b) = block(above: 10pt, below: 7pt, grid(
  columns: (1fr,) * b.tiles.len(), gutter: 7pt, fill: pale, inset: 7pt,
  ..b.tiles.map(tile => stack(
    spacing: 6pt,
    text(9pt, soft, tile.label),
    text(17pt, navy, weight: "bold", tile.value) + text(10pt, navy, " " + tile.unit),
    text(9pt, soft, (tile.margin, tile.note).filter(part => part != "").join(" · ", default: "")),
  )),
))

#let shares(b) = block(breakable: false, above: 16pt, below: 14pt, grid(
  columns: (4fr, 3fr), column-gutter: 14pt, align: horizon,
  stack(spacing: 6pt, text(12pt, weight: "bold", b.title), image(bytes(b.svg), format: "svg", width: 100%)),
  grid(
    columns: (10pt, auto, 1fr), column-gutter: 6pt, row-gutter: 5pt, align: (horizon, right + horizon, horizon),
    ..b.shares.map(x => (
      image(bytes(x.svg), format: "svg"),
      text(13pt, weight: "bold", if x.amount == "" { "–" } else { x.amount }),
      par(leading: 3pt, x.label + if x.note != "" { " " + box(emph(text(soft, "(" + x.note + ")"))) }),
    )).flatten(),
  ),
))

#let data-table(b, padding: 4pt) = {
  set text(9pt)
  let longest(i) = calc.max(0, ..b.rows.map(row => row.cells.at(i).len()))
  let widths = b.columns.enumerate().map(((i, c)) => {
    let word = calc.max(0, ..c.label.split(" ").map(str.len))
    calc.max(calc.min(longest(i), 44), word, c.unit.len(), c.label.len() / 2) * 1fr + 5fr
  })
  let follows-number(x) = x > 0 and b.columns.at(x - 1).is_number and not b.columns.at(x).is_number
  // A worksheet is read as one page.
  block(breakable: b.rows.len() > 7 and not b.rows.any(row => row.is_strong), table(
    columns: widths, inset: (x, _) => (left: if follows-number(x) { 14pt } else { 4pt }, right: 4pt, y: padding),
    stroke: (_, y) => (bottom: if y == 0 { 0.8pt + soft } else { 0.5pt + rule }),
    align: (x, y) => (if b.columns.at(x).is_number { right } else { left }) + (if y == 0 { bottom } else { top }),
    fill: (_, y) => if y > 0 and b.rows.at(y - 1).is_strong { pale },
    table.header(..b.columns.map(c => strong(c.label) + if c.unit != "" { linebreak() + text(soft, c.unit) })),
    ..b.rows.map(row => row.cells.map(cell => if row.is_strong { strong(cell) } else { cell })).flatten(),
  ))
  if b.more != "" { par(text(8.5pt, soft, b.more)) }
}

#let charts(b) = for pair in b.charts.chunks(2) {
  block(breakable: false, grid(
    columns: (1fr, 1fr), gutter: 16pt,
    ..pair.map(chart => stack(spacing: 4pt, strong(chart.title) + text(soft, " " + chart.unit), image(bytes(chart.svg), format: "svg", width: 100%))),
  ))
}

#let street-map(b) = block(breakable: false, stack(spacing: 4pt, strong(b.title), image(bytes(b.svg), format: "svg", width: 100%)))

#let diagram(b) = block(breakable: false, {
  set text(8.5pt)
  set par(leading: 4pt)
  grid(
    columns: (1fr, 1fr, 1fr, 1.6fr, 1fr), rows: (auto,) * 8, stroke: 2pt + white, inset: 5.5pt, align: center + horizon,
    ..b.boxes.map(x => grid.cell(
      x: x.column, y: x.row, rowspan: x.rows, colspan: x.columns, fill: rgb(tones.at(x.tone)),
      x.label + linebreak() + if x.note != "" { emph(text(soft, x.note)) } else {
        strong(x.value + "\u{a0}" + x.unit) + (if x.rows > 1 { linebreak() } else { " " }) + text(soft, x.margin)
      },
    )),
  )
})

#let banner = block(width: 100%, fill: navy, inset: (x: 14pt, y: 11pt), stack(
  spacing: 7pt, text(10pt, rgb("#bcd6ea"), doc.utility), text(19pt, white, weight: "bold", doc.title), text(12pt, white, doc.subtitle),
))

#let blocks(section, data-table: data-table) = for b in section.blocks {
  if b.type == "text" { paragraph(b) }
  else if b.type == "items" { (if b.is_numbered { enum } else { list })(spacing: 7pt, ..b.entries.map(words)) }
  else { (tiles: tiles, table: data-table, charts: charts, diagram: diagram, shares: shares, map: street-map).at(b.type)(b) }
}

// A summary with many questions or long names is set smaller, rather than run on to a second page.
#let on-one-page(body) = layout(room => {
  let at(size) = block(width: room.width / size, body)
  let size = range(100, 70, step: -2).map(pct => pct / 100).find(size => measure(at(size)).height * size <= room.height)
  if size in (1, none) { body } else { scale(size * 100%, origin: top + left, reflow: true, at(size)) }
})

#for section in doc.sections {
  if section.key == "summary" {
    on-one-page({
      set par(leading: 5.5pt)
      show heading.where(level: 2): it => block(above: 11pt, below: 6pt, text(11pt, it.body))
      banner
      v(4pt)
      blocks(section, data-table: data-table.with(padding: 3pt))
    })
    if section.blocks.len() > 7 { pagebreak(weak: true) }
  } else if section.blocks.len() == 1 and section.blocks.first().type == "text" {
    block(above: 14pt, text(11pt, blue, weight: "bold", section.title) + h(8pt) + text(8.5pt, soft, section.blocks.first().text))
  } else {
    heading(section.title)
    blocks(section)
  }
}
