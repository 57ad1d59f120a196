"""The clerk counts the stock and delivers the exports, now and then with a mishap."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.world.habits import pick
from benchmarks.world.product import Product
from benchmarks.world.truth import HUB, KEY, OPENING, SUPPLIERS, Mishap, Order, Truth, Units, on

MISHAP_RATE = 0.22
UNTOLD_RATE = 0.25  # Of the chains without a list, those that keep the orders under way to themselves.
MISHAPS = (
    *("split", "in_parts", "count_first", "late_shop", "tidy", "sent_again", "money_first", "sales_corrected"),
    *("new_pack", "withdrawn", "no_count", "old_count", "count_in_cases", "no_zeroes", "part_counted", "recount"),
    *("counted_twice", "back_room", "counted_later", "no_list", "one_suppliers_list", "one_order_as_list"),
)


@dataclass(eq=False)
class File:
    """An export, and what the people know of it. The index of `rows` is the series."""

    path: str
    rows: pd.DataFrame
    wrong: bool = False
    complete: bool = True
    second_count: str = "corrects"
    counted: pd.DataFrame | None = None  # The `day` and `on_hand` that a count stands for, zeroes included.
    orders: list[Order] = field(default_factory=list)  # Those that a list speaks for.
    made: int = 0
    dropped: int = 0

    def part(self, path: str, series: Units, complete: bool = True) -> "File":
        counted = None if self.counted is None else self.counted[self.counted.index.isin(series)]
        orders = [order for order in self.orders if np.isin(order.series, series).any()]
        rows = self.rows[self.rows.index.isin(series)]
        return replace(self, path=path, rows=rows, counted=counted, orders=orders, complete=complete)


class Clerk:
    def __init__(self, seed: int, truth: Truth, product: Product) -> None:
        self.truth, self.habits, self.product = truth, truth.habits, product
        self.random = np.random.default_rng([seed, 2])
        self.all = truth.range.index.to_numpy()
        self.sent: list[File] = []
        self.inbox: set[str] = set()
        self.later: dict[int, list[Callable[[], File]]] = defaultdict(list)
        self.sheets = [self.count(self.all, OPENING - 1)]
        self.receipts: list[pd.DataFrame] = []
        self.week = OPENING // 7 - 1  # That of the last export.
        self.daily_until = OPENING - 1  # The last day whose own sales the product has, where sales are daily.

    def count(self, series: Units, day: int) -> pd.DataFrame:
        stock, random = self.truth.stock[day, series], self.random
        slips = (1 + random.poisson(0.03 * stock)) * random.choice([-1, 1], len(series))
        figures = np.maximum(stock + slips * (random.random(len(series)) < self.habits.miscounts), 0)
        return pd.DataFrame({"day": day, "on_hand": figures}, index=series)

    def evening(self) -> None:
        for shop in range(len(self.truth.shops)):
            if self.habits.is_count_day(shop, self.truth.today):
                self.sheets.append(self.count(self.all[self.truth.shop_of == shop], self.truth.today))

    def morning(self) -> None:
        today = self.truth.today
        self.deliver([make() for make in self.later.pop(today, [])])
        if today % 7 != self.habits.export_day:
            return
        self.week = today // 7
        files = self.exports()
        if self.week == OPENING // 7:
            self.begin(files)
        elif self.random.random() < MISHAP_RATE:
            self.slip(pick(self.random, *MISHAPS), files)
        else:
            self.deliver(files, "replace" if self.habits.replaces == "flag" else None)

    def begin(self, files: list[File]) -> None:
        truth, source = self.truth, '[sources.erp]\nkind = "open-orders"\nmode = "replace"\n'
        self.product.configure("[policy]\nservice_level = 0.95\n" + source * (self.habits.replaces == "source"))
        terms = pd.DataFrame({"supplier": SUPPLIERS, "lead_time_days": map(truth.lead_time.get, SUPPLIERS)})
        if self.habits.warehouse:
            supplied = {"location": truth.shops[:-1], "supplied_from": HUB, "lead_time_days": truth.lead_time[HUB]}
            files.append(File("locations/places.csv", pd.DataFrame(supplied)))
        files += [File("suppliers/terms.csv", terms), File("items/items.csv", self.items())]
        if self.habits.kind != "lists" and self.random.random() >= UNTOLD_RATE:
            files.append(self.open_orders("open-orders/under-way.csv"))
            for order in truth.orders:
                order.recorded = not order.has_ended(truth.today) and order.last_day >= truth.today
                order.number = order.erp_number if self.habits.numbered else None
        elif self.habits.kind != "lists":
            for order in truth.orders:
                truth.befall(order, "untold_at_start", OPENING, order.last_day)
        self.deliver(files)

    def items(self) -> pd.DataFrame:
        rows = self.truth.range
        items = rows[[*KEY, "pack_size"]].assign(supplier=rows["maker"], unit_cost=2.0, price=5.0)
        return (
            items.assign(supplied_from=np.where(rows["supplier"] == HUB, HUB, "supplier"))
            if self.habits.warehouse
            else items
        )

    def name(self, stem: str) -> str:
        return f"{stem}.csv" if self.habits.same_name else f"{stem}-{on(self.truth.today)}.csv"

    def exports(self) -> list[File]:
        truth, habits, monday = self.truth, self.habits, 7 * self.week
        first, step = 0 if monday == OPENING else monday - 7, 1 if habits.daily_sales else 7
        days = np.arange(first, truth.today if habits.daily_sales else monday, step)
        sold = np.concatenate([truth.sold[day : day + step].sum(axis=0) for day in days])
        dates = np.repeat(np.array([on(day) for day in days.tolist()]), len(self.all))
        sales = truth.rows(np.tile(self.all, len(days)), date=dates, quantity=sold)
        files = [
            File(self.name("sales/sales"), sales[(sold > 0) | ((not habits.daily_sales) & (sales["location"] != HUB))])
        ]
        lists = [self.stock(self.name("inventory/stock"), pd.concat(self.sheets))] if self.sheets else []
        if habits.kind == "lists":
            lists.append(self.open_orders(self.name(f"open-orders/{'erp/' * (habits.replaces == 'source')}open")))
        files += self.split(lists, truth.range["location"]) if habits.file_per_shop else lists
        if self.receipts:
            files.append(File(self.name("receipts/goods-in"), pd.concat(self.receipts)))
        self.sheets, self.receipts, self.daily_until = [], [], truth.today - 1
        return files

    def stock(self, path: str, counted: pd.DataFrame, second_count: str = "corrects") -> File:
        rows = self.truth.rows(counted.index.to_numpy(), on_hand=counted["on_hand"].to_numpy())
        if self.habits.dated_counts:
            rows["date"] = [on(day) for day in counted["day"]]
        rows = rows if self.habits.zero_rows else rows[rows["on_hand"] > 0]
        return File(path, rows, counted=counted, second_count=second_count)

    def open_orders(self, path: str) -> File:
        today, orders = self.truth.today, [order for order in self.truth.orders if order.last_day >= self.week * 7 - 28]
        still_open = [order for order in orders if not order.has_ended(today)]
        rows = self.truth.lines([(order, order.quantity - order.delivered(until=today - 1)) for order in still_open])
        rows = rows if self.habits.numbered else rows.drop(columns=["purchase_order", "supplier"])
        return File(path, rows, orders=orders, made=today)

    def split(self, files: list[File], by: pd.Series, complete: bool = True) -> list[File]:
        parts = [
            file.part(file.path.replace(".csv", f"-{name}.csv"), self.all[by == name], complete)
            for file in files
            for name in by.unique()
        ]
        return [part for part in parts if len(part.rows) or (part.path.startswith("open-orders") and complete)]

    def deliver(self, files: list[File], mode: str | None = None) -> None:
        for file in files:
            self.product.drop(file.path, file.rows.reset_index(drop=True))
            # A list that lay about while the buyers ordered lacks orders that are open.
            stale = bool(file.orders) and self.truth.orders[-1].placed >= file.made
            self.sent.append(replace(file, dropped=self.truth.today, complete=file.complete and not stale))
            self.inbox.add(file.path)
            for order in file.orders:
                order.listed |= order.last_day >= file.made
                order.end_told |= order.has_ended(file.made)
        if files:
            self.product.run(mode)

    def slip(self, name: str, files: list[File]) -> None:
        """Delivers the week with a mishap. One that does not fit these files leaves an ordinary week."""
        truth, random, today = self.truth, self.random, self.truth.today
        shop: int | None = int(random.integers(len(truth.shops)))
        own, others = self.all[truth.shop_of == shop], self.all[truth.shop_of != shop]
        sales, extra, later = files[0], f"{name.replace('_', '-')}-{self.week}.csv", today + int(random.integers(1, 5))
        counts = [file for file in files if file.counted is not None]
        lists = [file for file in files if file.path.startswith("open-orders")]
        # The one list of a source that replaces is never cut up: whoever set that knows what a part would mean.
        whole = [file for file in files if "/erp/" in file.path or file.path.startswith("receipts")]
        loose = [file for file in files if file not in whole]
        no_counts = [file for file in files if file.counted is None]
        no_lists = [file for file in files if not file.path.startswith("open-orders")]
        sheet = pd.concat([self.count(own[:0], today), *(file.counted for file in counts)])
        ours, theirs = sheet[sheet.index.isin(own)], sheet[~sheet.index.isin(own)]

        def with_count(figures: pd.DataFrame) -> list[File]:
            made = [self.stock(self.name("inventory/stock"), pd.concat([theirs, figures]))]
            made = self.split(made, truth.range["location"]) if self.habits.file_per_shop else made
            for file in made:
                elsewhere = self.habits.file_per_shop and not file.rows.index.isin(own).any()
                file.complete = elsewhere or len(figures) == len(ours)
            return no_counts + made

        runs, last = [files], today
        match name:
            case "split":
                departments = (truth.range["item"] < "P07").map({True: "food", False: "home"})
                by_shop = not self.habits.file_per_shop and pick(random, True, False)
                parts = self.split(loose, truth.range["location"] if by_shop else departments, by_shop)
                runs, shop = [whole + parts[::2], parts[1::2]], None
            case "in_parts":
                shuffled, shop = [files[at] for at in random.permutation(len(files))], None
                runs = [shuffled[: len(files) // 2], shuffled[len(files) // 2 :]]
            case "count_first":
                runs, shop = [files[1:], [sales]], None
            case "late_shop":
                behind, last = pick(random, loose, loose[1:]), later
                behind = [file for file in behind if file.rows.index.isin(own).any()]
                parts = [file.part(file.path, others, complete=False) for file in behind]
                runs = [[file for file in files if file not in behind]]
                runs[0] += [part for part in parts if len(part.rows)]
                for file in behind:
                    path = file.path if file.rows.index.isin(own).all() else file.path.replace(".csv", "-late.csv")
                    self.later[later].append(partial(file.part, path, own))
            case "tidy":
                for path in sorted(self.inbox):
                    folder, _, file_name = path.rpartition("/")
                    self.product.move(path, f"{folder}/done-{self.week}/{file_name}")
                self.inbox, shop = set(), None
            case "sent_again":
                old, shop = pick(random, *(file for file in self.sent if not file.wrong)), None
                runs.append([File(f"{old.path.split('/')[0]}/{extra}", old.rows, wrong=True, complete=False)])
            case "money_first":
                money = sales.rows.assign(quantity=sales.rows["quantity"] * 19.99)
                runs, shop = [[File(sales.path, money, wrong=True), *files[1:]], [sales]], None
            case "sales_corrected" if sales.rows.index.isin(own).any():
                row = np.arange(len(sales.rows)) == random.choice(np.flatnonzero(sales.rows.index.isin(own)))
                typed = sales.rows.assign(quantity=sales.rows["quantity"] + 9 * row)
                runs = [[File(sales.path, typed), *files[1:]], [File(f"sales/{extra}", sales.rows[row])]]
            case "new_pack":
                truth.range.loc[own[0], "pack_size"] += 1
                runs.append([File(f"items/{extra}", truth.rows(own[:1], pack_size=truth.range["pack_size"]))])
            case "withdrawn" if len(ours):
                mistake = self.stock(f"inventory/{extra}", ours.head(2).assign(on_hand=ours["on_hand"].head(2) + 25))
                self.deliver(files)
                self.deliver([File(mistake.path, mistake.rows, wrong=True)])
                self.product.withdraw(mistake.path)
                runs = []
            case "no_count" if len(ours):
                runs = [with_count(ours.head(0))]
            case "old_count" if counts:
                old, shop = next(file for file in reversed(self.sent) if file.counted is not None), None
                runs = [[*no_counts, File(f"inventory/{extra}", old.rows, wrong=True)]]
            case "count_in_cases" if len(ours):
                cases = self.stock(f"inventory/{extra}", ours.assign(on_hand=-(-ours["on_hand"] // 12)))
                runs = [[*with_count(ours.head(0)), File(cases.path, cases.rows, wrong=True)]]
            case "no_zeroes" if self.habits.zero_rows and (sheet["on_hand"] == 0).any():
                runs, shop = [no_counts + [replace(file, rows=file.rows.query("on_hand > 0")) for file in counts]], None
            case "part_counted" if len(ours):
                runs = [with_count(ours.sample(frac=random.uniform(0.3, 0.9), random_state=random))]
            case "recount" | "counted_twice" if len(ours):
                again = ours.sample(2, random_state=random) if name == "recount" else ours
                slips = random.integers(1, 20, len(ours)) * ours.index.isin(again.index)
                runs, last = [with_count(ours.assign(on_hand=ours["on_hand"] + slips))], later
                recount = replace(self.stock(f"inventory/{extra}", again), complete=name != "recount")
                self.later[later].append(partial(replace, recount))
            case "back_room" if len(ours):
                room = self.stock(f"inventory/{extra}", ours.assign(on_hand=ours["on_hand"] // 3), "adds")
                runs = [with_count(ours.assign(on_hand=ours["on_hand"] - ours["on_hand"] // 3))]
                runs.append([replace(room, counted=ours, complete=False)])
            case "counted_later":
                self.later[later].append(lambda: self.stock(f"inventory/{extra}", self.count(own, later - 1), "later"))
                last = later
            case "no_list" if lists:
                runs, shop = [no_lists], None
            case "one_suppliers_list" if lists:
                series, shop = self.all[truth.range["supplier"] == pick(random, *truth.lead_time)], None
                runs = [[*no_lists, self.open_orders("").part(f"open-orders/{extra}", series, complete=False)]]
            case "one_order_as_list" if lists:
                newest, shop = truth.orders[-1], truth.orders[-1].shop
                listed = self.open_orders("").part(f"open-orders/{extra}", newest.series, complete=False)
                listed.rows = listed.rows[listed.rows["due"] == on(newest.due)]
                runs.append([listed] if len(listed.rows) else [])
            case _:
                self.deliver(files)
                return
        truth.mishaps.append(Mishap(name, shop, today, last))
        for run in runs:
            self.deliver(run)
