import assert from "node:assert/strict";
import { test } from "node:test";
import { load } from "cheerio";
import spec from "commonmark-spec";
import fc from "fast-check";
import { blocksOf } from "../../src/model/markdown/parse.js";
import { quoteOf } from "../../src/model/quote.js";
import { serverLinks } from "../../src/render/links.js";
import {
  forFeedReaders,
  linksOfBlocks,
  plainAsMarkdown,
  renderMarkup,
  renderText,
  wordsOfMarkup,
} from "../../src/render/markup.js";
import { markupContextOf } from "../../src/render/markup-context.js";
import { visibleText } from "../support/visible-words.js";

const render = (text, markup = "markdown") =>
  renderMarkup(text, markup, markupContextOf(serverLinks(""), 7, "Spoiler"));
const shown = (html) => load(html)("body").text();
const linksOf = (html) =>
  load(html)("a")
    .toArray()
    .map(({ attribs }) => attribs.href);

const TYPED = [
  ["if a<b then swap", "if a<b then swap", []],
  ["mail <desk@example.net> soon", "mail desk@example.net soon", ["mailto:desk@example.net"]],
  ["R&D writes `&lt;` for <", "R&D writes &lt; for <", []],
  ["```\r\nMap<K, V> m;\r\n```", "Map<K, V> m;", []],
  ["<i>no</i> <img src=x onerror=y>", "<i>no</i> <img src=x onerror=y>", []],
  ["{{ config }} {% if %}", "{{ config }} {% if %}", []],
  ["snake_case_name https://example.net/x_y_z", "snake_case_name", ["https://example.net/x_y_z"]],
  ["https://example.net/Mint_(herb)", "Mint_(herb)", ["https://example.net/Mint_(herb)"]],
  [
    "(try https://example.net/a), then www.example.net/b.",
    "), then",
    ["https://example.net/a", "https://www.example.net/b"],
  ],
  [
    "[a](javascript:x) [b](data:text/html,x) [c](//example.net) [d](ftp://example.net) [e](JaVa&#x53;cript:x)",
    "[a]",
    [],
  ],
  ["![a cat](https://example.net/cat.png) [home](/00001)", "a cat home", ["https://example.net/cat.png", "/00001"]],
  ["run setup.py and main.rs", "run setup.py and main.rs", []],
  ["family 👨‍👩‍👧 שלום Unix!", "family 👨‍👩‍👧 שלום Unix!", []],
  ["\u001b[1mbold\f page ]]>", "[1mbold  page ]]>", []],
  [">>34 yes\r\n> quoted\r\n>>35 and `>>36`", ">>34 yes", ["/00007/00034", "/00007/00035"]],
  ["```\n>>34\n```", ">>34", []],
  [">>2/1 and >>621/34, but x>>2", ">>2/1 and >>621/34, but x>>2", ["/00002/00001", "/00621/00034"]],
  ["Sources:\n\n[1]: https://example.net/a", "[1]: https://example.net/a", ["https://example.net/a"]],
  ["[EDIT]: fixed", "[EDIT]: fixed", []],
  [
    "so[1][2]\n\n[1]: /00001\n[2]: /00002\n[2]: www.example.net",
    "so[1][2]\n[2]: www",
    ["/00001", "/00002", "https://www.example.net"],
  ],
  ['[map](/00001 "of the plots") [](/00002)', "map (of the plots) /00002", ["/00001", "/00002"]],
  [
    "[a](www.example.net/a) [b](example.net) [c](c@example.net)",
    "a b c",
    ["https://www.example.net/a", "https://example.net", "mailto:c@example.net"],
  ],
  ["calls[i](event.data) [&]() [notes](notes.txt)", "calls[i](event.data) [&]() [notes](notes.txt)", []],
  [
    "[top](#p00003) [by time](?view=flat) [other](00009)",
    "top by time other",
    ["/00007/00003", "/00007?view=flat", "/00009"],
  ],
  [
    "https://xn--exmple-4nf.org/%41 <https://xn--exmple-4nf.org/>",
    "https://xn--exmple-4nf.org/%41 https://xn--exmple-4nf.org/",
    ["https://xn--exmple-4nf.org/%41", "https://xn--exmple-4nf.org/"],
  ],
  ["[https://a.example/__x__/](https://a.example/__x__/)", "https://a.example/__x__/", ["https://a.example/__x__/"]],
  [
    "見てhttps://a.example/xを、https://b.example。",
    "見てhttps://a.example/xを、",
    ["https://a.example/x", "https://b.example"],
  ],
  [
    "**https://a.example/x** _www.b.example/y_ ||https://c.example/z||",
    "x www",
    ["https://a.example/x", "https://www.b.example/y", "https://c.example/z"],
  ],
  ["git@example.net:a/b.git icon@2x.png first_last@example.net", "first_last@", ["mailto:first_last@example.net"]],
  ["```int main() {\n}\n```", "int main() {", []],
  ["a | b\n-|-\n1 | 2 | lost?", "2 | lost?", []],
  [
    "[url]http://a.example/x.html[/url] [IMG]www.b.example/y[/IMG] http://c.example/?a[]=1",
    "x.html[/url]",
    ["http://a.example/x.html", "https://www.b.example/y", "http://c.example/?a%5B%5D=1"],
  ],
  [
    "https://a.example/می\u200cخواهم۔ https://b.example/क।",
    "۔",
    ["می\u200cخواهم", "क"].map((path, at) => `https://${"ab"[at]}.example/${encodeURI(path)}`),
  ],
  [
    "> see [1]\n>\n> [1]: https://theirs.example\n\nNo, read [1].\n\n[1]: https://mine.example",
    "No, read [1].\n[1]: https://mine.example",
    ["https://theirs.example", "https://mine.example"],
  ],
  ["1\\. no list, \\*no\\* snake\\_case", "1. no list, *no* snake_case", []],
  ["a \u202eboth ways", "a both ways", []],
];
for (const [typed, shows, links] of TYPED) {
  test(`${JSON.stringify(typed)} shows its words and only its links`, () => {
    const html = render(typed);
    assert.ok(shown(html).includes(shows), html);
    assert.deepEqual(linksOf(html), links);
    assert.equal(html.match(/rel="nofollow ugc"/g)?.length ?? 0, links.length);
  });
}

test("a bare link ends where it is seen to end, whatever signs it holds", () => {
  const paths = [
    "a*b*c",
    "__init__.py",
    "_a_/b",
    "~~a~~/b",
    "x_",
    "?a=1&copy=2&amp;b",
    "a_(b)_c",
    "#:~:text=a",
    "@a/b",
  ];
  for (const link of paths.flatMap((path) => [`https://my_site.example.net/${path}`, `www.example.net/${path}`])) {
    for (const typed of [link, `(${link}).`, `"${link}", *so*`]) {
      const found = load(render(typed))("a");
      assert.deepEqual([found.text(), found.attr("href")], [link, link.replace(/^www/, "https://www")], typed);
    }
  }
});

test("signs that nobody means as markup are shown as typed", () => {
  const typed = [
    ...["#", "## ", ">", "-", "+", "42.", "---", "```", "&nbsp;", "use &nbsp; or &#x202e; or e&#769;"],
    ...["1987. That was the year", "250. That is the price", "007. Bond", "1987. One\n1990. Two"],
    ...[">5 people came", ">= 3", ">_<", ">:(", "Thanks\n--\nPlot 9", "a || b || c", "a||b||c"],
    ...["2*3*4 and 2**3**4 and (a+b)*c*(d)", "/* one */ x /* two */", "__init__.py", "I`ve been, I`m back"],
    ...["C:\\dir\\_new\\.git \\\\host\\share ..\\..\\bin", "make \\\nall", "¯\\_(ツ)_/¯", "Node *a = f();\nNode* b;"],
    ...["glob lib/*.c lib/*.h", "try *.c or x*.*", "[*] one\n[*] two", 'from "*" to "*"', "lib/**/a lib/**/b"],
    ...["a _____ b _____", "x*******y*******z", "d***n h***l", "^_^ and ^_^", "||=== Build ===||"],
    ...["__cdecl of size_ bytes", "*(cast<Leaf*>(p))", "the _old and size_->grow", "set(int _n)\nsize_ is it"],
    ...["My Files\\plots\\__init__ here", "d:\\_plots", "a line\nand another\n====="],
    ...["x**2 + y**2", "x**2+y**2", "f**k and s**t", "3米*4米*5米", "длина*ширина*высота", "м`яч і м`ята"],
    ...["-_- and -_-", ">_> and <_<", "(*^_^*)", ">$100 is much", "12\n+ 30\n= 42", "24. 12. 2024", "# of items: 5"],
    ...["C:\\Program Files\\.net\\_x", "D:\\资料\\(旧)\\#1", "\\d+\\.\\d+", "hi\n~~~~~~~~\nsig\n~~~~~~~~"],
    ...[
      "Open \\\\nas",
      "\\\\.\\COM3",
      "\\\\?\\C:\\_x",
      "\\\\服务器\\_共享",
      "%APPDATA%\\_x",
      ".\\_build",
      "\\w+\\-\\w+",
    ],
    ...[
      'if __name__ == "__main__":',
      "__FILE__",
      "self.__dict__",
      "a._b_ p->_c_ /_posts_/",
      "_init_()",
      "_GNU_SOURCE_",
    ],
    ...["*_*", "*_* wow *_*", "*~*", "^_~ and ^_~", ";_; ;_;", "(*・ω・*)", "_(:3」∠)_", "-_-|| hm -_-||"],
    ...["+ 1 for this", "+ 100, really\nthanks", "- 1 for that", "if (a ||\nb || c ||\nd)", "<b>!</b> hi!<br>"],
    ...["~~~ Hello ~~~\nwords\n~~~ Bye ~~~", "~~~ a ~~~\nb\n~~~", "~~~\nnever closed", "~~~hello~~~"],
    ...["好的~~谢谢~~", "好的~~谢谢~~再见~~", "はい~~どうも~~！", "ok~~thanks~~ bye", "好~~谢~~再~~见~~"],
    ...["$\\mathbb{F}_p$ or $y_{a}$", "$H(R \\,||\\, P \\,||\\, m)$", "$$\n{a}_1 \\\\\nb_{2}\n$$"],
  ];
  for (const text of typed) {
    const $ = load(render(text));
    assert.deepEqual([$("body").text().trim(), $("body :not(p, br)").length], [text.trim(), 0]);
  }
});

test("emphasis stays emphasis beside brackets, faces and stops", () => {
  for (const typed of ["*(so)*", "(*so*)", "*so :)*", "*a) so*", "*so*.Then", "_so\non_", "*so (or [so])*", "\\__so_"])
    assert.equal(load(render(typed))("em").length, 1, typed);
});

test("bold stays bold inside a word, beside prices, and in scripts without spaces", () => {
  for (const typed of [
    "un**believ**able",
    "__two words.__",
    "**+**",
    "$5 is **too much** for 3$",
    "これは**2 つ**です",
    "$a_b and **c** $d",
  ])
    assert.equal(load(render(typed))("strong").length, 1, typed);
});

test("where directions mix, each list, quote and table takes that of its own words", () => {
  const blocks = "1. a\n\n> - b\n\nc | d\n-|-";
  const marked = (text) =>
    load(render(text))("[dir=auto]")
      .toArray()
      .map(({ name }) => name);
  assert.deepEqual([marked(`مرحبا\n\n${blocks}`), marked(blocks)], [["ol", "blockquote", "div"], []]);
});

test("a plain text reads the same once it is quoted in Markdown", () => {
  assert.equal(plainAsMarkdown("Just words,\non two lines."), "Just words,\non two lines.");
  for (const text of ["# no heading", "*stars*", "1. x\n1. y", "```\ncode\n```", "> theirs"])
    assert.equal(
      load(render(quoteOf(plainAsMarkdown(text))))("blockquote")
        .text()
        .trim(),
      text,
    );
});

test("under a sub-path, only the forum's own paths gain it", () => {
  const around = markupContextOf(serverLinks("https://example.org/talk/"), 7, "Spoiler");
  const html = renderMarkup("[a](/00621/00034) [b](/2024/post) [c](/about/us) [d](/boards/x)", "markdown", around);
  assert.deepEqual(linksOf(html), ["/talk/00621/00034", "/2024/post", "/about/us", "/talk/boards/x"]);
});

test("dashes make a heading of one line, and a rule below several", () => {
  assert.equal(render("a\n---\nb\nc\n---"), "<h4>a</h4>\n<p>b<br>\nc</p>\n<hr>\n");
});

test("the items of a list keep their numbers and signs", () => {
  const read = (text) => visibleText(render(text)).trim().replace(/\s+/g, " ");
  assert.equal(read("3. bronze\n2. silver\n1. gold"), "3. bronze 2. silver 1. gold");
  assert.equal(read("1. a\n1. b\n1. c"), "1. a 2. b 3. c");
  assert.equal(read("1. a\n2. b\n2. c\n4. d"), "1. a 2. b 2. c 4. d");
  assert.equal(read("+ cheap\n- slow"), "+ cheap - slow");
  assert.match(render("99. a\n100. b"), /<ol start="99" class="long">/);
});

test("prose under a list is its own paragraph, unless it belongs to an item", () => {
  const parts = (text) =>
    load(render(text))("li, p")
      .toArray()
      .map((element) => `${element.name}:${load(element).text().replace(/\s+/g, " ").trim()}`)
      .join(" ");
  const long = "wrapped at the margin by a program, and so it goes on";
  for (const [typed, expected] of [
    ["- a\n- b\nthanks", "li:a li:b p:thanks"],
    ["1. a\nThat is all.\nBye", "li:a p:That is all. Bye"],
    ["> * a\n> b", "li:a p:b"],
    ["- a\n  - b\nc", "li:a b li:b p:c"],
    ["- a\nCons:\n- b", "li:a p:Cons: li:b"],
    ["- a\n- b\nc\n- d", "li:a li:b p:c li:d"],
    ["- a\n  b", "li:a b"],
    ["- a\nwhy\n- b\nwhy not", "li:a why li:b why not"],
    ["1. a\n2. b\nwhy\n3. c", "li:a li:b why li:c"],
    ["1. Run:\nmake", "li:Run: make"],
    [`- ${long}\nhere`, `li:${long} here`],
    ["- see [the\nmap](/1)", "li:see the map"],
    ["- **very\nbold**", "li:very bold"],
    ["- sad :(\nBye", "li:sad :( p:Bye"],
    ["+ 1 egg\n+ 2 eggs", "li:1 egg li:2 eggs"],
    ["+ what she said", "li:+ what she said"],
    ["- [ ] dig\n- [X] sow\n- [x](/1)\n- [y] z", "li:☐ dig li:☑\ufe0e sow li:x li:[y] z"],
  ])
    assert.equal(parts(typed), expected);
});

test("tildes still strike a part of a sentence, and fence code", () => {
  for (const typed of ["楼主~~没钱~~不想", "实力~~搁浅~~，目前", "~~好的~~", "it was ~~good~~", "（~~逃避~~）"])
    assert.equal(load(render(typed))("s").length, 1, typed);
  assert.equal(load(render("~~~js\n*a*\n~~~\nb"))("pre").text(), "*a*\n");
});

test("bars in code and spoilers part no cells, and spare cells break no table", () => {
  const read = (text) => {
    const $ = load(render(text));
    $(".spoiler").replaceWith("…");
    const cellsOf = (row) => Array.from($(row).children(), (cell) => $(cell).text()).join("¦");
    return [...Array.from($("tr"), cellsOf), ...Array.from($("body > :not(.table)"), (rest) => $(rest).text())];
  };
  for (const [row, ...expected] of [
    ["| `ls | wc` | a \\| b | c |", "ls | wc¦a | b¦c"],
    ["| 1 | 2 | 3 | |", "1¦2¦3"],
    ["|1|2|3|||", "1¦2¦3"],
    ["| 1 | 2 | 3 | 4 |", "1¦2¦3 | 4"],
    ["|名||文|", "名¦¦文"],
    ["||2||", "…"],
    ["||2\n1|2|3\n||5", "¦2¦", "1¦2¦3", "¦5¦"],
    ["||a spoiler|| below", "… below"],
    ["so `a | b` it is", "so a | b it is"],
    ["| ||x|| |", "…¦¦"],
    ["|1|||x|||3|", "1¦…¦3"],
    ["| || x || | >!x|y!< | ||x | y|| |", "…¦…¦…"],
    ["|犯人||執事||です|2|3|", "犯人…です¦2¦3"],
  ])
    assert.deepEqual(read(`|a|b|c|\n|-|-|-|\n${row}`), ["a¦b¦c", ...expected], row);
  assert.deepEqual(read("| ||x|| | `a|b` | |\n|-|-|"), ["…¦a|b"]);
  assert.deepEqual(read("| b | c\n-|-|-\n1|2|3"), ["¦b¦c", "1¦2¦3"]);
});

test("no other markup, and no limit, lets a spoiler show", () => {
  for (const typed of [
    ...["||secret\n\nsecret||", ">!secret\n\n# secret!<", "||\nsecret\n||", "- ||secret\nsecret||"],
    ...[
      "||secret\n```\nsecret\n```\n\na|secret\n-|-\n\n> secret||",
      "*a ||secret* secret||",
      "[||secret](/1) secret||",
    ],
    ...["|| secret ||", "It is || secret ||.", "It is || secret || or || secret ||", "was||secret|| ok", "||secret||s"],
    ...[
      "||secret||||secret||",
      ">!C:\\secret!<",
      ">![secret](/1)!<",
      "||secret `||` secret||",
      "||a >!secret!< secret||",
    ],
    `>!${"secret ".repeat(700)}!<`,
    `${"> ".repeat(25)}||secret||`,
    `||secret|| ${"*a* ".repeat(3000)} >!secret!<`,
  ]) {
    const text = `Before\n\n${typed}\n\nAfter`;
    const $ = load(render(text));
    assert.match($(".spoiler").text(), /secret/, typed);
    $(".spoiler").remove();
    for (const outside of [$.text(), wordsOfMarkup(text, "markdown"), forFeedReaders(render(text))])
      assert.ok(!outside.includes("secret") && /Before.*After/s.test(outside), typed.slice(0, 60));
  }
});

test("a quote ends with its last marked line", () => {
  for (const typed of ["> shut\nopen", "> > shut\n> open", "- > shut\n  open", "> - shut\nopen", "> shut\n>>3 open"]) {
    const $ = load(render(typed));
    assert.deepEqual([$("blockquote").last().text().trim(), $.text().includes("open")], ["shut", true], typed);
  }
});

test("a quote may begin with a number", () => {
  assert.equal(load(render(">10 years ago\n>it was"))("blockquote").text().trim(), "10 years ago\nit was");
});

test("emphasis needs no spaces in Chinese and Japanese, and words can be struck", () => {
  assert.equal(
    render("**注意：**ここは~~「危険」~~です ~~no~~"),
    "<p><strong>注意：</strong>ここは<s>「危険」</s>です <s>no</s></p>\n",
  );
});

test("a table is aligned by class, ends where its bars end, and has a bounded number of cells", () => {
  const $ = load(render("| a | b |\n|:-:|--:|\n| 1 | 2 |\nafter"));
  assert.deepEqual([$(".table th.center").text(), $("td.right").text(), $("p").text()], ["a", "2", "after"]);
  const wide = (rows) => `${"|column".repeat(30)}\n${"|-".repeat(30)}\n${`|${"word ".repeat(20)}\n`.repeat(rows)}`;
  assert.deepEqual([load(render(wide(10)))("td").length, load(render(wide(40)))("td").length], [300, 0]);
});

test("a spoiler folds, and is left out of a text's words", () => {
  for (const typed of [
    "It was ||the *butler*|| again",
    "It was >!the\nbutler!< again",
    "It was\n>! the butler !< again",
  ]) {
    const $ = load(render(typed));
    assert.match($("div.paragraph > details.spoiler:not([open])").text(), /^Spoiler: \s?the\sbutler\s?$/);
    assert.equal(wordsOfMarkup(typed, "markdown"), "It was … again");
  }
  assert.equal(wordsOfMarkup("a ||b||", "plain"), "a ||b||");
});

test("rules are given the links that a reader gets", () => {
  const typed =
    "[a](a.example/x) ||https://b.example||\n\n| www.c.example |\n|-|\n\n[d]: https://d.example\n\n`https://e.example`";
  assert.deepEqual(linksOfBlocks(blocksOf(typed, "markdown")), linksOf(render(typed)));
  assert.equal(linksOfBlocks(blocksOf(typed, "markdown")).length, 4);
});

test("code in a named language is highlighted by classes, and other code is left plain", () => {
  const code = 'const a = "<b>"; // c\n';
  const $ = load(render(`\`\`\`JS\n${code}\`\`\``));
  assert.deepEqual([$(".hljs-keyword").text(), $(".hljs-string").text(), $("code").text()], ["const", '"<b>"', code]);
  for (const name of ["", "nonesuch", "../core", "constructor"])
    assert.equal(load(render(`\`\`\`${name}\n${code}\`\`\``))("code").html(), code.replace("<b>", "&lt;b&gt;"));
});

test("every markup passes the sanitizer, which drops what a fault in the renderer would let through", () => {
  const faulty = { mention: () => undefined, url: () => "javascript:alert(1)", spoilerLabel: "" };
  for (const markup of ["markdown", "mail", "plain"]) {
    const { html } = renderText({ content: '"https://example.org/"', markup, subject: "it's" }, faulty);
    assert.doesNotMatch(html, /javascript/, markup);
    // The renderers escape quotation marks, and only the sanitizer writes them bare.
    assert.equal(html.replace(/<[^>]*>|\n/g, ""), `it's"https://example.org/"`, markup);
  }
});

test("code that would take seconds to highlight is shown plain, and the next post is highlighted again", () => {
  const slow = `int ${"a".repeat(50_000)}\n`;
  assert.equal(load(render(`\`\`\`cpp\n${slow}\`\`\``))("code").html(), slow);
  assert.match(render("```cpp\nint a;\n```"), /hljs-type/);
});

test("a text that would swell, or is too much work, is shown plain", () => {
  const titled = `[a]: https://example.net/ '${'"'.repeat(2000)}'\n\n`;
  const texts = [
    titled + "[a] ".repeat(200),
    titled + "[a] ".repeat(20),
    "*a* ".repeat(5000),
    `*a* ${"b".repeat(300_000)}`,
  ];
  for (const text of texts) assert.ok(render(text) === render(text, "plain"), text.slice(-20));
  assert.match(render(`${titled}[a]`), /<a /);
  assert.match(
    render("Some *ordinary* prose, with a [link](/00001) now and then, as people write. ".repeat(260)),
    /<em>/,
  );
});

test("a run of combining marks is cut in stored text", () => {
  for (const markup of ["markdown", "plain"])
    assert.equal(render(`a${"\u0301".repeat(5000)}b`, markup), `<p>a${"\u0301".repeat(64)}b</p>\n`);
});

test("single line ends are kept, and headings stay below the page's own", () => {
  assert.equal(render("# Top\na\nb"), "<h3>Top</h3>\n<p>a<br>\nb</p>\n");
});

test("plain text keeps its spacing and backslashes, and hides a marked line break", () => {
  assert.equal(
    render("  C:\\dir\\ *a*\n\tb\n\n\nlong \\\nline <x>\nnext", "plain"),
    '<pre class="plain">  C:\\dir\\ *a*\n\tb</pre>\n<p>long line &lt;x&gt;<br>\nnext</p>\n',
  );
});

test("20,000 characters of nested markup keep their words and a modest size", () => {
  const swollen = `[a]: https://example.net/${"x".repeat(8000)}\n\n${"[a] ".repeat(2900)}`;
  const nests = [">", "> ", "- ", "[", "![", "*a ", "a`", "<", "[a](", "1. "].map(
    (unit) => `${unit.repeat(19_990 / unit.length)} needle`,
  );
  for (const text of [...nests, `${"*".repeat(9990)}needle${"*".repeat(9990)}`, `${swollen}needle`]) {
    const html = render(text);
    assert.ok(html.includes("needle") && html.length < 200_000, text.slice(0, 20));
  }
});

const PIECES = [
  "<script>",
  "</p>",
  "<a href='",
  "javascript:",
  "[",
  "](",
  ")",
  "![",
  "*",
  "`",
  "```",
  "\n",
  "\n\n",
  "> ",
  "- ",
  "# ",
  ">>3",
  "&#",
  '"',
  "\\",
  " ",
  "http://a.example/",
  "\0",
  "\u0001",
  "word",
];
const text = fc
  .array(fc.oneof(fc.constantFrom(...PIECES), fc.string({ unit: "binary", maxLength: 3 })), {
    maxLength: 40,
    size: "max",
  })
  .map((parts) => parts.join(""));

test("plain text never loses a word", () => {
  const words = (value) =>
    value
      .replace(/[\p{Cc}\ufffd-\uffff]/gu, " ")
      .split(/\s+/)
      .filter(Boolean);
  fc.assert(
    fc.property(text, (typed) =>
      assert.deepEqual(words(shown(render(typed, "plain"))), words(typed.replace(/ \\(\r\n?|\n)/g, " "))),
    ),
    { seed: 12, numRuns: 400 },
  );
});

test("the CommonMark examples differ only in the ways that docs/markup.md gives", (t) => {
  const canonical = (html) =>
    load(html.replace(/<br ?\/?>| rel="nofollow ugc"| class="language-[^"]*"/g, ""))("body")
      .html()
      .replace(/\s+/g, " ")
      .replaceAll("> <", "><")
      .trim();
  const demoted = (html) =>
    html.replace(/(<\/?h)(\d)>/g, (_, tag, level) => `${tag}${Math.min(6, Number(level) + 2)}>`);
  const reasons = {
    "typed HTML": ({ markdown, html }) =>
      [...markdown.matchAll(/<[a-zA-Z/!?][\w-]*/g)].some(([tag]) => html.includes(tag)),
    "unused definitions": ({ markdown }, ours) => /\]:/.test(markdown) && /\]:/.test(ours),
    "empty headings and items": ({ markdown }) => /^ *(#+ *#*|[-*]|\d\.) *$/m.test(markdown),
    "lazy quotes": ({ markdown, html }) =>
      html.includes("<blockquote>") && /^[ \d.]*>.*\n *[^>\s]|>.*>.*\n> \w/m.test(markdown),
    "short underlines": ({ markdown }) => /\n(=|-){1,2} *\n/.test(markdown),
    "several lines underlined": ({ html }) => /<h\d>.*\n.*<\/h\d>/.test(html),
    "pasted code": ({ markdown }) => /[*_]{5}|[a-z]\*{3}[a-z]|^(__+[^_]+_|_[^_]+__+)\n|\*\w+ \[\w+\*/.test(markdown),
    "list numbers": ({ markdown }) => /^ *(\d{3}|0\d)\d*[.)]/m.test(markdown),
    "plus and minus": ({ markdown }) => /^- /m.test(markdown) && /^\+ /m.test(markdown),
    "fence captions": (_, ours) => ours.includes('class="caption"'),
    "link titles": ({ html }) => html.includes(' title="'),
    "destinations that are no address": ({ html }) => /href="(?!https?:\/\/|mailto:|\/)/.test(html),
    products: ({ markdown }) => /\w\*[\w[(]|\d\*\*\d/.test(markdown),
    "names in code": ({ markdown }) => /__\w+__/.test(markdown),
    faces: ({ markdown }) => /\*[-_]\*|_\*_/.test(markdown),
    "open tildes": ({ markdown }) => markdown.includes("~~~"),
    "prose under a list": ({ markdown }) => /^ *(-|\d\.) .*\n ?\w/m.test(markdown),
    "invisible entities": ({ markdown }) => /&(nbsp|#0|#9|#10);/.test(markdown),
    "a backslash at a line's end": ({ markdown }) => markdown.includes("\\\n"),
    "needless escapes": ({ markdown }) => /\\[.(){},;^$?/%]/.test(markdown),
    images: ({ html }) => html.includes("<img"),
    "other schemes": ({ html }) => /href="(?!https?:|mailto:)[^"/?#]+:/i.test(html),
    "no words": ({ html }) => !shown(html).trim(),
    "bare links": ({ markdown }) => /https?:\/\/|\w@\w/.test(markdown),
    "links without text or address": ({ html }) => /href=""|"><\/a>/.test(html),
  };
  const counts = { same: 0 };
  for (const raw of spec.tests) {
    const example = { markdown: raw.markdown.replaceAll("→", "\t"), html: raw.html.replaceAll("→", "\t") };
    const ours = render(example.markdown);
    const isSame = ours === example.html || canonical(ours) === canonical(demoted(example.html));
    const reason = isSame ? "same" : Object.keys(reasons).find((name) => reasons[name](example, ours));
    assert.ok(reason, `example ${raw.number}: ${JSON.stringify(example)} gave ${render(example.markdown)}`);
    counts[reason] = (counts[reason] ?? 0) + 1;
  }
  t.diagnostic(JSON.stringify(counts));
  assert.ok(counts.same > 410);
});
