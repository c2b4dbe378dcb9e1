/** How many A4 sheets the page takes, and the text on them, with what the stylesheet adds. */
export async function printed(page) {
  await page.emulateMedia({ media: "print" });
  const text = await page.evaluate(() => [document.body.innerText, ...[...document.querySelectorAll("bdi")].map((part) => getComputedStyle(part, "::before").content)].join("\n"));
  const pdf = await page.pdf({ format: "A4", margin: { top: "1cm", bottom: "1cm", left: "1cm", right: "1cm" } });
  await page.emulateMedia({ media: "screen" });
  return { text, pages: pdf.toString("latin1").match(/\/Type\s*\/Page\b/g).length };
}
