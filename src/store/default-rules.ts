// The rules.txt of a new forum. Every line is a comment, so it changes nothing until one is uncommented.

export const DEFAULT_RULES_FILE = `# Rules for new posts and edits, one on each line: hold or refuse, then the kind, then its value.
# To use an example, take away its #. Changes apply to the next post.
# "refuse" always works. "hold" needs moderation = "suspect" or "all" in config.toml.
# To ask questions of your own in place of the sum, write lines like "Which river runs here? | Avon" in questions.txt.

# Whole words or a phrase, in the title, name or text.
# hold word casino
# refuse word free money

# A domain or one below it, linked or written out.
# refuse domain spam.example

# A post sent within this many seconds of its form. It needs the captcha.
# hold seconds 5

# The next three apply even as comments. Write your own to change one, or turn it off as in "allow links".

# More links than this. While it is a comment, a long post may have one link for each 100 letters.
# hold links 5

# The same text more often than this within a day.
# hold repeats 2

# A link written in HTML or BBCode, outside code.
# hold markup
`;
