from scripts.generated import FILES, ROOT

for name, text in FILES.items():
    (ROOT / name).write_text(text(), encoding="utf-8")
