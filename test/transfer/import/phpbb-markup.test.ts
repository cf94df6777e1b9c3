import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { renderText } from "../../../src/render/markup.js";
import { readCustomBbcodes } from "../../../src/transfer/import/phpbb/custom-bbcodes.js";
import { toMarkdown } from "../../../src/transfer/import/phpbb/markdown.js";
import { parseStoredText } from "../../../src/transfer/import/phpbb/parse.js";
import { visibleText } from "../../support/visible-words.js";

const bbcodes = readCustomBbcodes([
  ["[wiki]{SIMPLETEXT}[/wiki]", '<a href="https://wiki.example/{SIMPLETEXT}">{SIMPLETEXT}</a>'],
  ["[mod={TEXT1}]{TEXT2}[/mod]", "<div><b>{TEXT1} says:</b> {TEXT2}</div>"],
  ["[note]{TEXT}[/note]", "<span></span>"],
]);
const convert = (stored) =>
  toMarkdown(parseStoredText(stored, "u1d"), { site: "https://old.example/forum", bbcodes, attachment: () => "" });
const render = (stored) =>
  renderText(
    { content: convert(stored), markup: "markdown", source: "x" },
    { mention: () => "#mention", url: (url) => url, spoilerLabel: "" },
  ).html;

/** Each has the text as 3.0 stores it, as 3.2 does, and the Markdown of both. */
const BOTH_MARKUPS = [
  [
    "[quote=&quot;Ann [x]&quot;:u1d][quote:u1d]in[/quote:u1d]out[/quote:u1d]\nmine",
    '<r><QUOTE author="Ann [x]"><s>[quote="Ann [x]"]</s><QUOTE><s>[quote]</s>in<e>[/quote]</e></QUOTE>out<e>[/quote]</e></QUOTE>\nmine</r>',
    "> **Ann \\[x\\]:**\n>\n> > in\n>\n> out\n\nmine",
  ],
  [
    "[b:u1d]a\n\nb [/b:u1d][color=red:u1d][i:u1d]c[/i:u1d][/color:u1d] [strike:u1d]d[/strike:u1d] [b]e[/b]",
    '<r><B><s>[b]</s>a<br/>\n<br/>\nb <e>[/b]</e></B><COLOR color="red"><I>c</I></COLOR> <STRIKE>d</STRIKE> [b]e[/b]</r>',
    "**a**\n\n**b** *c* ~~d~~ \\[b\\]e\\[/b\\]",
  ],
  [
    "[quote=&quot;[url=http&#58;//x&#46;example/:u1d]Bo[/url:u1d]&quot;:u1d][list:u1d][*:u1d]a[*:u1d]b[/list:u:u1d][/quote:u1d]",
    '<r><QUOTE author="Bo" url="http://x.example/"><LIST><LI>a</LI><LI>b</LI></LIST></QUOTE></r>',
    "> **[Bo](<http://x.example/>):**\n>\n> - a\n> - b",
  ],
  ["x[sup:u1d]2[/sup:u1d]", "<r>x<SUP>2</SUP></r>", "x²"],
  ["[b:u1d]Note:[/b:u1d]this", "<r><B>Note:</B>this</r>", "Note:this"],
  [
    '[code=php:u1d]<span class="syntaxdefault">$a&#91;0&#93;&nbsp;&lt;<br />&nbsp;&nbsp;&amp;lt;</span>[/code:u1d]',
    '<r><CODE lang="php"><s>[code=php]</s><i>\n</i>$a[0] &lt;\n  &amp;lt;<e>[/code]</e></CODE></r>',
    "```php\n$a[0] <\n  &lt;\n```",
  ],
  [
    "[list=1:u1d]\n[*:u1d]a\nb[/*:m:u1d]\n[*:u1d]c[list:u1d][*:u1d]d[/*:m:u1d][/list:u:u1d][/*:u1d][/list:o:u1d]",
    '<r><LIST type="decimal">\n<LI><s>[*]</s>a<br/>\nb</LI>\n<LI>c<LIST><LI>d</LI></LIST></LI></LIST></r>',
    "1. a\n   b\n2. c\n\n   - d",
  ],
  [
    '<!-- s;) --><img src="{SMILIES_PATH}/w.gif" alt=";)" title="Wink" /><!-- s;) --> &#127793; <!-- m --><a class="postlink" href="http://x.example/a_b?c&amp;d">http://x.exa ... d</a><!-- m -->',
    '<r><E>;)</E> <EMOJI seq="1f331">&#127793;</EMOJI> <URL url="http://x.example/a_b?c&amp;d"><LINK_TEXT text="…">http://x.example/a_b?c&amp;d</LINK_TEXT></URL></r>',
    "😉 🌱 <http://x.example/a_b?c&d>",
  ],
  [
    "Look![url=viewtopic&#46;php?t=5:u1d]here[/url:u1d] [img:u1d]http&#58;//x&#46;example/a[/img:u1d] [url=ftp&#58;//x:u1d]y[/url:u1d]",
    '<r>Look!<URL url="viewtopic.php?t=5">here</URL> <IMG src="http://x.example/a">http://x.example/a</IMG> <URL url="ftp://x">y</URL></r>',
    "Look\\![here](<https://old.example/forum/viewtopic.php?t=5>) <http://x.example/a> y (ftp://x)",
  ],
  [
    "[table:u1d][tr:u1d][td:u1d]a|b[/td:u1d][/tr:u1d]\n[tr:u1d][td:u1d]c[/td:u1d][td:u1d]d[/td:u1d][/tr:u1d][/table:u1d]",
    "<r><TABLE><TR><TD>a|b</TD></TR>\n<TR><TD>c</TD><TD>d</TD></TR></TABLE></r>",
    "| a\\|b |  |\n| - | - |\n| c | d |",
  ],
  [
    "x[spoiler:u1d]y[/spoiler:u1d]z[spoiler=End:u1d][code:u1d]c[/code:u1d][/spoiler:u1d]",
    '<r>x<SPOILER>y</SPOILER>z<SPOILER spoiler="End"><CODE>c</CODE></SPOILER></r>',
    "x>!y!<zEnd:\n\n>!\n\n```\nc\n```\n\n!<",
  ],
  [
    "[wiki:u1d]Bean[/wiki:u1d] [mod=Zed:u1d][b:u1d]Hush[/b:u1d][/mod:u1d][note:u1d]unseen[/note:u1d] [glow:u1d]ok[/glow:u1d][youtube:u1d]ab_c[/youtube:u1d]",
    '<r><WIKI>Bean</WIKI> <MOD mod="Zed"><B>Hush</B></MOD><NOTE>unseen</NOTE> <GLOW>ok</GLOW><YOUTUBE>ab_c</YOUTUBE></r>',
    "[Bean](<https://wiki.example/Bean>) Zed says: **Hush** ok <https://www.youtube.com/watch?v=ab_c>",
  ],
];

test("phpBB's two stored markups become the same Markdown", () => {
  for (const [legacy, xml, markdown] of BOTH_MARKUPS)
    assert.deepEqual([convert(legacy), convert(xml)], [markdown, markdown]);
});

test("a phpBB quote keeps its author and its words beside tags that are mistyped or overlap", () => {
  assert.equal(
    convert("[url=&quot;x&quot;]see[/url] [quote=&quot;Bo&quot;:u1d]hi[/quote:u1d]me"),
    '\\[url="x"\\]see\\[/url\\]\n\n> **Bo:**\n>\n> hi\n\nme',
  );
  assert.equal(convert("[u:u1d][quote:u1d]a[/u:u1d] b[/quote:u1d]me"), "> a b\n\nme");
});

test("a phpBB text of over a megabyte is kept as it was typed", () => {
  const words = "a".repeat(2 ** 20);
  for (const stored of [`[b:u1d]${words}&lt;[/b:u1d]`, `<r><B><s>[b]</s>${words}&lt;<e>[/b]</e></B></r>`])
    assert.equal(convert(stored).replace(words, "a"), "```\n[b]a<[/b]\n```");
});

test("a phpBB text that only looks like Markdown is shown as typed", () => {
  const signs = [..."*_`~|\\[]()<>!#-+=.:&$ \na1", "```", ">>1", "&amp;", "c:", "2. ", "\n|-|\n", "$_", "5%"];
  const squeezed = (text) => text.replace(/\s/g, "");
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...signs), { maxLength: 14 }), (parts) => {
      const typed = parts.join("");
      const html = render(typed.replaceAll("&", "&amp;").replaceAll("<", "&lt;"));
      assert.equal(squeezed(visibleText(html)), squeezed(typed));
      assert.doesNotMatch(html, /#mention/);
    }),
    { seed: 1, numRuns: 200, examples: [[["a|b\n|-|-|"]], [["$*$"]], [["c:*"]]] },
  );
  assert.equal(visibleText(render("$5 [b:u1d]a_[/b:u1d] b$")).trim(), "$5 a_ b$");
});

test("phpBB tags that nest without end, or are cut off, keep their words and stay markup", () => {
  const html = render(`${"[quote:u1d][list:u1d][*:u1d]".repeat(3000)}deep${"[/list:u:u1d][/quote:u1d]".repeat(3000)}`);
  assert.match(html, /^<blockquote>.*deep/s);
  assert.equal(convert("<r><QUOTE>a &lt; b <B>cut"), "> a < b **cut**");
});
