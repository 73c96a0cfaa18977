"""The keys of a `spare-parts` study, and the shape of its solution."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from problems.core.columns import Headers
from problems.core.schema import (
    Amount,
    Count,
    Dimension,
    Duration,
    Flag,
    Keys,
    Name,
    Positive,
    PositiveCount,
    PositiveDuration,
    Rate,
    Row,
    StudySchema,
    Target,
)
from problems.kinds.spare_parts.result_types import SparePartsMetrics, SparePartsSolution

MOST_PARTS = 100_000

Objective = Literal["backorders", "investment", "cost"]

NAME_HEADERS = Headers(
    *("part_number", "part_no", "p/n", "material_number", "material", "item_number", "item_no", "item_code"),
    *("stock_code", "stock_number", "sku", "part", "part_name", "spare_part", "spare", "item"),
)
PRICE_HEADERS = Headers("unit_price", "unit_cost", "price_each", "moving_average_price", "standard_price", "cost")
LEAD_TIME_HEADERS = Headers("delivery_time", "planned_delivery_time", "resupply_time", "turnaround_time")
_DESCRIPTION = Headers("part_description", "material_description", "item_description")
_USAGE = Headers("annual_demand", "annual_consumption", "yearly_usage", "yearly_demand", "annual_issues")
_INSTALLED = Headers("qty_installed", "quantity_installed", "installed_qty", "installed_quantity", "population")
_ON_HAND = Headers(
    "qty_on_hand", "quantity_on_hand", "stock_on_hand", "on_hand_qty", "in_stock", "current_stock", "stock", "soh"
)


class SparePart(Row):
    """One line of the stores list. Its demand is the first of the four ways to state it that is above 0."""

    name: Annotated[Name, NAME_HEADERS] = Field(description="The part's number or name.")
    description: Annotated[str, _DESCRIPTION] = Field("", max_length=2000, description="Shown beside its stock.")
    price: Annotated[Positive, PRICE_HEADERS] = Field(description="The price of one.")
    lead_time: Annotated[Duration, LEAD_TIME_HEADERS] = Field(description="The mean time from order to delivery.")
    demand_rate: Annotated[Rate, Headers("demand", "usage_rate", "usage", "consumption")] | None = Field(
        None, description="How many the whole plant draws from the store in a unit of time."
    )
    annual_usage: Annotated[Amount, Dimension(-1, "year"), _USAGE] | None = Field(
        None, description="The same in a year, whatever the study's time_unit."
    )
    demand_count: Count | None = Field(None, description="How many were drawn in demand_period.")
    demand_period: PositiveDuration | None = Field(None, description="The time over which they were counted.")
    failure_rate: Annotated[Rate, Headers("replacement_rate", reciprocals=("mtbf", "mttf", "mtbr"))] | None = Field(
        None, description="How often one installed unit needs a spare."
    )
    installed: Annotated[Count, _INSTALLED] | None = Field(None, description="The units in service, in all systems.")
    per_system: Annotated[PositiveCount, Headers("qty_per_system", "qty_per_machine", "qpa")] | None = Field(
        None, title="Units per system", description="The units in each system, in place of installed."
    )
    on_hand: Annotated[Count, _ON_HAND] | None = Field(None, description="Today's stock, with what is on order.")
    keep_at_least: Count = Field(0, description="The least stock allowed.")
    keep_at_most: Count | None = Field(None, description="The most stock allowed.")
    downtime_cost: Annotated[Rate, Headers("backorder_cost", "shortage_cost")] | None = Field(
        None, description="The cost of a unit of time spent waiting for one. Default: the study's."
    )
    component: Name | None = Field(None, description="Its name in the records or the PM result. Default: name.")


class SparePartsStudy(StudySchema):
    #: The table whose demands may come from `records` or a `pm_result`.
    demand_table: ClassVar[str] = "parts"

    parts: list[SparePart] = Field(min_length=1, max_length=MOST_PARTS, description="The stores list.")
    objective: Objective | None = Field(
        None,
        description="What to minimise. Default: cost with a holding_rate, investment with a target, or backorders.",
    )
    budget: Amount | None = Field(None, description="The most that the whole stock may be worth.")
    target_availability: Target | None = Field(None, description="The least share of time with no wait for a part.")
    target_fill_rate: Target | None = Field(None, description="The least share of demands met from the shelf.")
    systems: PositiveCount | None = Field(
        None, title="Systems served", description="How many like systems the store serves. Default: one."
    )
    holding_rate: Annotated[Positive, Field(le=5)] | None = Field(
        None, description="The cost of holding a part for a year, as a share of its price, such as 0.2."
    )
    downtime_cost: Rate | None = Field(None, description="The cost of a unit of time spent waiting for one part.")
    keep_on_hand: Flag = Field(False, description="Whether no stock may fall below what is on hand.")
    pm_result: str | None = Field(
        None, title="PM result", description="A saved pm-interval or pm-plan result to take demands from."
    )

    @classmethod
    def result_types(cls) -> tuple[type[SparePartsSolution], type[SparePartsMetrics]]:
        return SparePartsSolution, SparePartsMetrics

    @property
    def minimised(self) -> Objective:
        return minimised(vars(self))

    def default_meanings(self) -> dict[str, str | None]:
        return {"objective": f"the least {self.minimised}"}


def minimised(study: Mapping[str, Any]) -> Objective:
    """What a study with these keys minimises."""
    stated: Objective | None = study.get("objective")
    if stated:
        return stated
    if study.get("holding_rate") is not None:
        return "cost"
    return "investment" if study.get("target_availability") or study.get("target_fill_rate") else "backorders"


class StockDesign(Keys):
    stock: dict[str, Count] = Field(description="The stock of each part, by name.")
