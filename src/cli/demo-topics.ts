// The demo's sample topics and posts.

type Post = [
  author: string,
  replyTo: number,
  text: string,
  extra?: "moderator" | "signed" | "held" | "reported" | "picture",
];

export const DEMO_TOPICS: { title: string; board: string; hoursAgo: number; posts: Post[] }[] = [
  {
    title: "Welcome, and how this place works",
    board: "chat",
    hoursAgo: 700,
    posts: [
      [
        "The committee",
        0,
        "No account is needed: write, answer the sum, and you are in.\n\n- Be kind to beginners.\n- Swaps are welcome, adverts are not.\n- Keep the private link that you get after posting, and you can edit or delete what you wrote.",
        "moderator",
      ],
      ["Plot 9", 0, "So much easier than the paper on the gate."],
    ],
  },
  {
    title: "Who left a wheelbarrow by the east gate?",
    board: "chat",
    hoursAgo: 160,
    posts: [["", 0, "Green, one flat tyre, and by now a small pond of its own."]],
  },
  {
    title: "紫蘇の種、お分けします (shiso seeds to share)",
    board: "growing",
    hoursAgo: 96,
    posts: [
      [
        "Plot 21",
        0,
        "今年は紫蘇がたくさん採れました。小屋の棚に種を置いておきます。\n\nThe shiso did well this year. There are seeds on the shelf in the shed.",
      ],
      ["", 1, "Thank you! Do they need a cold spell before they come up?"],
      ["Plot 21", 2, "A week in the fridge helps. Don't cover them: they want light."],
    ],
  },
  {
    title: "A rain gauge that logs itself, for about the price of a trowel",
    board: "the-shed",
    hoursAgo: 52,
    posts: [
      [
        "tinkerer",
        0,
        "A tipping bucket, a reed switch and an old phone charger. Each tip is 0.28 mm, so the whole program is:\n\n```python\nfor tip in tips():\n    total += 0.28  # mm\n    log(now(), total)\n```\n\n| Month | Rain |\n| --- | --: |\n| October | 71 mm |\n| November | **94 mm** |",
        "picture",
      ],
      ["Plot 9", 1, "How do you keep the spiders out of it?"],
      ["tinkerer", 2, "I don't. Guess who recorded a cloudburst on a dry Tuesday: ||a spider, on the seesaw||."],
      ["", 0, "Best seeds at the lowest price, click now https://seeds.example/offer", "held"],
    ],
  },
  {
    title: "Is it too late to plant garlic?",
    board: "growing",
    hoursAgo: 9,
    posts: [
      [
        "first-year",
        0,
        "I meant to do it in October, and the bulbs are still in a paper bag on the windowsill. The ground is cold but not frozen. Do I put them in now, or wait for spring?",
      ],
      [
        "Plot 4",
        1,
        "Now. Garlic needs a month or two of cold to split into cloves; planted in spring, it often makes one round bulb, like an onion.\n\nPointed end up, two fingers deep, a hand apart.",
        "signed",
      ],
      ["first-year", 2, "> two fingers deep\n\nEven in clay? Mine holds water like a bath."],
      [
        "Plot 4",
        3,
        "In clay, make a low ridge and plant along the top. It's the *wet* that kills it, never the cold.",
        "signed",
      ],
      ["", 1, "There is an old saying: plant on the shortest day, lift on the longest. By that rule you are early."],
      [
        "tinkerer",
        5,
        "I tried half in October and half in December last year. The late ones were a tenth lighter, and tasted the same.",
      ],
      ["", 0, "Just salt the bed first, it keeps the weeds down.", "reported"],
      [
        "Plot 21",
        7,
        "Please don't: it keeps *everything* down, for years. A mulch of leaves does the job, and suits the ridge in >>4.",
      ],
      ["first-year", 0, "Forty cloves are in, on a ridge, under leaves. Thank you all. I'll report back in June."],
    ],
  },
];
