// Added to a copy of a report by test_report.c. It says in the title what the browser made of the page.
addEventListener("load", async () => {
  // The light in the middle of each crop, where its defect must lie.
  const middles = [];
  for (const element of document.querySelectorAll("image")) {
    const picture = new Image();
    await new Promise((loaded) => {
      picture.onload = loaded;
      picture.src = element.getAttribute("href");
    });
    const canvas = document.createElement("canvas").getContext("2d");
    canvas.drawImage(picture, 0, 0);
    const [red, green, blue] = canvas.getImageData(picture.width / 2, picture.height / 2, 1, 1).data;
    middles.push(Math.max(red, green, blue) > 130 ? "lit" : "dark");
  }
  const page = document.documentElement;
  const strangers = document.querySelectorAll("img, i, script").length - 1;
  document.title = `overflow ${page.scrollWidth - page.clientWidth}; strangers ${strangers}; ${middles.join(" ")}.`;
});
