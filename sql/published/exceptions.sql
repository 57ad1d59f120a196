with outlook as (
    select
        location, item,
        avg(mean) as weekly_mean,
        any_value(baseline) as baseline,
        sum(mean) filter (horizon <= greatest(lead_time, 1)) as demand_before_arrival
    from forecasts join order_levels using (location, item)
    group by location, item
),

last_week as (
    select location, item, status, stockout_probability
    from weekly_demand
    where week = getvariable('current_as_of')
),

open_spells as (
    select location, item, weeks as weeks_out, source from stockouts where last_week = getvariable('current_as_of')
),

series as materialized (
    select
        *,
        if(on_hand < 0, 0, on_hand) + on_order as stock,
        coalesce(on_hand <= 0, false) as is_empty,
        status = 'discontinued' as is_dying,
        -- Stock that was counted after a known stockout ends it. After a detected one, the count is in doubt.
        not is_dying and (is_empty or status = 'stockout' and (on_hand is null or source = 'detected')) as is_out
    from order_levels
    join outlook using (location, item)
    join last_week using (location, item)
    left join open_spells using (location, item)
    left join orders using (location, item, as_of)
),

out_of_stock as (
    select
        location, item, 'out_of_stock' as kind,
        if(is_empty, expected_lost_before_arrival, stockout_probability * demand_before_arrival) as units,
        case
            when is_empty then format(
                'Nothing on hand, and {:,.0f} on order. An order placed now arrives on {}.', ceil(on_order), arrives
            )
            when source != 'detected' then format('Out of stock since the week of {}.', add_weeks(as_of, 1 - weeks_out))
            else format(
                'No sales since the week of {}: the chance of an empty shelf is {:.0f}%{}. Check the shelf.',
                add_weeks(as_of, -weeks_out), least(100 * stockout_probability, 99),
                coalesce(format(', with {:,.0f} on the books', ceil(on_hand)), '')
            )
        end as message
    from series
    where is_out and (status = 'stockout' or units >= 0.1 and status != 'not_launched')
),

will_run_out as (
    select
        location, item, 'will_run_out' as kind,
        expected_lost_before_arrival as units,
        format(
            '{:.0f}% likely to run out before an order can arrive, on {}. Expedite or transfer stock.',
            least(100 * p_out_before_arrival, 99), arrives
        ) as message
    from series
    where p_out_before_arrival >= if(units >= 1, 0.25, 0.5) and not is_out and not is_dying
),

-- More than a quarter's demand above the level, which one pack or one minimum order does not explain.
overstocked as (
    select
        location, item, 'overstocked' as kind,
        stock - order_up_to - greatest(weeks_a_quarter() * weekly_mean, pack_size, min_order) as units,
        format(
            '{:,.0f} on hand and on order, against a level of {:,.0f}. Cancel, transfer or mark down.',
            stock, order_up_to
        ) as message
    from series
    where units >= 1 and not is_dying and status != 'not_launched'
),

dying as (
    select
        location, item, 'dying' as kind,
        coalesce(stock, baseline * (lead_time + review_period)) as units,
        'It has stopped selling and looks discontinued'
        || coalesce(format(', with {:,.0f} on hand and on order', ceil(stock)), '')
        || '. Clear it, or mark it as out of stock with an override.' as message
    from series
    where is_dying and units > 0
),

-- The same four weeks in both plans, so that the season does not count as a move.
moves as (
    select location, item, count(*) as weeks, sum(current.model_mean) as new, sum(previous.model_mean) as old
    from forecasts as current join forecasts_history as previous using (location, item, week)
    where current.horizon <= 4
        and previous.as_of = (select max(as_of) from order_levels_history where as_of < getvariable('current_as_of'))
    group by location, item
),

forecast_moved as (
    select
        location, item, 'forecast_moved' as kind,
        abs(new - old) / weeks as units,
        format(
            'The forecast {} from {:,.1f} to {:,.1f} a week since the last plan. Override it if that is wrong.',
            if(new > old, 'rose', 'fell'), old / weeks, new / weeks
        ) as message
    from moves
    where greatest(new, old) > 1.5 * least(new, old) and abs(new - old) > 2 * sqrt(new + old)
),

problems as (
    select location, item, concat_ws(': ', 'Week of ' || week, message) as message
    from data_issues
    where coalesce(week > add_weeks(getvariable('current_as_of'), -4), true)
),

data_problem as (
    select location, item, 'data_problem' as kind, any_value(weekly_mean) as units, max(message) as message
    from problems join series using (location, item)
    group by location, item
),

found as (
    from out_of_stock union all from will_run_out union all from overstocked
    union all from dying union all from forecast_moved union all from data_problem
),

usual as (
    select coalesce(median(unit_price), 1) as usual_price from series_notes
)

select
    row_number() over (order by units * coalesce(unit_price, usual_price) desc, location, item, kind) as rank,
    location, item, as_of, kind, units as units_at_stake, units * unit_price as value_at_stake, message
from found join series_notes using (location, item), usual
order by rank
