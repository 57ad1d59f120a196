-- Every file that was delivered. The files themselves are in the archive.
create table deliveries (
    delivery integer not null,
    kind text not null,
    name text not null,
    inbox_path text,
    digest text not null,
    received_at timestamp not null,
    state text not null,
    -- Digests of the reading settings: the last tried, and the last that gave rows.
    tried_with text,
    read_with text,
    grain text,
    row_count bigint,
    first_date date,
    last_date date,
    locations text[],
    changed_data boolean not null,
    -- The as-of week of the data once this file was in.
    as_of date
);

create table delivery_issues (
    delivery integer not null,
    severity text not null,
    check_name text not null,
    message text not null,
    location text,
    item text,
    week date
);

create table series (series integer not null, location text not null, item text not null);

-- The dated rows in force: the accepted deliveries, applied in order. A row covers 1 or 7 days.
create table observations (
    kind text not null,
    measure text not null,
    series integer not null,
    date date not null,
    days tinyint not null,
    value double,
    delivery integer not null
);

create sequence plan_numbers;

-- The state is published, held or replaced. A plan leads unless it is a backfill of a week before the current plan's.
create table plans (
    plan integer not null,
    as_of date not null,
    key text not null,
    state text not null,
    leads boolean not null,
    run_id text not null,
    started_by text not null,
    made_at timestamp not null,
    version text not null,
    settings text not null,
    deliveries integer[] not null,
    series integer not null
);

create table plan_issues (
    plan integer not null,
    severity text not null,
    check_name text not null,
    message text not null,
    location text,
    item text,
    week date
);

-- One row for each series, with a list of its weeks: a small part of the size of a row for each week.
create table plan_weeks (
    plan integer not null, as_of date not null, location text not null, item text not null,
    sales double[], status tinyint[], demand double[], probability float[]
);

create table plan_attributes (
    plan integer not null, as_of date not null, location text not null, item text not null,
    name text, text text, number double
);

create table plan_stockouts (
    plan integer not null, as_of date not null, location text not null, item text not null,
    first_week date, last_week date, weeks integer, source text, probability double, lost_sales double,
    override_reason text
);

create table plan_demand_classes (
    plan integer not null, as_of date not null, location text not null, item text not null,
    category text, is_new boolean, is_obsolete boolean, is_binary boolean, adi double, cv2 double,
    sbc_class text, kh_class text, criterion text, ic_regular_fractional double, ic_regular_count double,
    ic_smooth_fractional double, ic_lumpy_fractional double, ic_smooth_count double, ic_lumpy_count double,
    margin double
);

create table plan_series_notes (
    plan integer not null, as_of date not null, location text not null, item text not null,
    basis text, drivers text, freak_week date, p_on_sale double, whole_units boolean, unit_price double
);

create table plan_forecasts (
    plan integer not null, as_of date not null, location text not null, item text not null,
    week date, horizon integer, mean double, p_demand double, q50 double, q80 double, q90 double, q95 double,
    q99 double, model_mean double, baseline double, override_reason text
);

create table plan_order_levels (
    plan integer not null, as_of date not null, location text not null, item text not null,
    service_level double, lead_time integer, review_period integer, objective text, cover_demand double,
    order_up_to double, safety_stock double, model_order_up_to double, fill_rate double, holding_cost double,
    shortage_cost double, shelf_life integer, pack_size double, min_order double, override_reason text
);

create table plan_service_curve (
    plan integer not null, as_of date not null, location text not null, item text not null,
    service_level double, order_up_to double, safety_stock double, expected_stock double
);

create table plan_orders (
    plan integer not null, as_of date not null, location text not null, item text not null,
    quantity double, arrives date, model_quantity double, on_hand double, on_order double,
    expected_opening_stock double, expected_lost_before_arrival double, p_out_before_arrival double,
    expected_service_level double, expected_lost_sales double, expected_closing_stock double
);

create table plan_overrides (
    plan integer not null, as_of date not null, location text not null, item text not null,
    figure text, week date, value double, model_value double, reason text
);
