with outlook as (
    select
        location, item,
        avg(mean) + coalesce(any_value(shops_demand), 0) as period_mean,
        any_value(baseline) as baseline,
        sum(mean + coalesce(shops_demand, 0)) filter (horizon <= greatest(lead_time, 1)) as demand_before_arrival
    from forecasts join order_levels using (location, item)
    group by location, item
),

weeks as (
    select *, periods_between(week, getvariable('current_as_of')) as age
    from weekly_demand
    where week >= add_periods(getvariable('current_as_of'), -of_weeks(52))
),

last_year as (
    select
        location, item,
        any_value(status) filter (age = 0) as status,
        any_value(stockout_probability) filter (age = 0) as stockout_probability,
        min(age) filter (sales > 0) as weeks_since_sale,
        avg(sales) as usual_sales,
        coalesce(bool_or(closing_stock > 0), false) as was_stocked,
        count(*) filter (
            age < of_weeks(13) and sales = 0 and (status in ('no_demand', 'discontinued') or closing_stock > 0)
        ) = of_weeks(13) as is_unwanted
    from weeks
    group by location, item
),

open_spells as (
    select location, item, weeks as weeks_out, source, lost_sales
    from stockouts
    where last_week = getvariable('current_as_of')
),

awaited as (
    select location, item, min(due) as next_due from open_orders where quantity > 0 group by location, item
),

overdue as (
    select
        location, item, sum(quantity) as overdue_units, sum(sales_at_risk) as sales_at_risk, min(due) as overdue_since,
        array_to_string(list_sort(list(distinct coalesce(reference, purchase_order))), ', ') as overdue_orders,
        bool_or(is_counted) as is_overdue_counted
    from overdue_lines
    left join (select purchase_order, location, item, max(reference) as reference from order_lines group by all)
        using (purchase_order, location, item)
    group by location, item
),

closed as (
    select distinct location, true as is_closed from data_issues where check_name = 'closed_location'
),

joined as (
    select
        *,
        on_order + coalesce(placed, 0) as coming,
        if(on_hand < 0, 0, on_hand) + coming as stock,
        to_place - left_out as unsent,
        period_mean * (lead_time + review_period) as cycle_demand,
        coalesce(on_hand <= 0, false) as is_empty,
        item_status is distinct from 'not stocked' and is_closed is null as is_stocked,
        shops_demand is not null as is_source,
        coalesce(
            not is_source and (
                status = 'discontinued' or adjustment = 'not_selling'
                or is_unwanted and stock > 0 and unconstrained_quantity = 0
            ),
            false
        ) as is_dying,
        coalesce(
            not is_source and is_stocked and item_status is null and stock = 0
            and weeks_since_sale >= if(is_dying, 1, of_weeks(13)),
            false
        ) as is_dormant,
        is_stocked and not is_dying and not is_dormant as is_live,
        -- Stock that was counted after a known stockout ends it. After a detected one, the count is in doubt.
        is_live and not is_source and (is_empty or status = 'stockout' and (on_hand is null or source = 'detected')) as is_out,
        -- More than a quarter's demand above the level, which one pack or one minimum order does not explain.
        stock - order_up_to - greatest(of_weeks(13) * period_mean, pack_size, min_order) as excess
    from order_levels
    join outlook using (location, item)
    join last_year using (location, item)
    left join open_spells using (location, item)
    left join closed using (location)
    left join awaited using (location, item)
    left join overdue using (location, item)
    left join (
        from orders union all by name select * rename (requested as unconstrained_quantity) from transfers
    ) using (location, item, as_of)
    where replaced_by is null
),

inflows as (
    select
        location, item,
        string_agg(format('{:,.10g} from {}', quantity, from_location), ' and ' order by gain desc, from_location) as inflow
    from rebalancing
    group by all
),

outflows as (
    select
        from_location as location, item,
        string_agg(format('{:,.10g} to {}', quantity, rebalancing.location), ' and ' order by gain desc, rebalancing.location) as outflow
    from rebalancing
    group by from_location, item
),

series as materialized (
    select
        *,
        case
            when inflow is not null then format('Transfer {}, where it is spare.', inflow)
            when next_due >= add_periods(as_of, 2)
                then format('Ask for the open order due on {} to come sooner.', next_due)
            when placed > 0 and unsent > 0 then format(
                'Ask for the {:,.10g} placed to come sooner, and place the other {:,.10g} today.',
                round(placed, 1), round(unsent, 1)
            )
            when placed > 0 then format('Ask for the {:,.10g} placed to come sooner.', round(placed, 1))
            when unsent > 0
                then format('Place the order for {:,.10g} today, and ask for it to come sooner.', round(unsent, 1))
            when left_out > 0
                then format('The suggested {:,.10g} were left out: if customers wait, order them.', round(left_out, 1))
            when adjustment in ('put_off', 'budget', 'source_short', 'source_empty') or quantity > 0 then 'If customers wait for it, buy some elsewhere.'
            when overdue_units > 0 then 'Get what is overdue delivered first.'
            when on_order > 0 then 'Make sure that the open order comes on time.'
            else 'No order is suggested: if customers wait for it, order some by hand.'
        end as remedy,
        'Transfer ' || outflow || ', where it is short.' as outlet,
        format('{:,.10g} on hand', round(stock - coming, 1))
        || if(on_order > 0, format(' and {:,.10g} on order', round(on_order, 1)), '')
        || if(placed > 0, format(', with {:,.10g} placed for this plan', round(placed, 1)), '') as holding
    from joined left join inflows using (location, item) left join outflows using (location, item)
),

-- An empty shelf is no exception if what is on order fills it in time.
out_of_stock as (
    select
        location, item, 'out_of_stock' as kind,
        if(is_empty, expected_lost_before_arrival, stockout_probability * demand_before_arrival) as units,
        case
            when is_empty then format(
                'Nothing on hand, and {} on order. An order placed now arrives on {}.',
                if(coming > 0, format('{:,.0f}', ceil(coming)), 'nothing'), arrives
            )
            when source != 'detected' then format('Out of stock since {}.', named(add_periods(as_of, 1 - weeks_out)))
            else format(
                'No sales since {}, where about {:,.0f} were to be expected: the chance of an empty shelf '
                'is {:.0f}%{}.',
                named(add_periods(as_of, -weeks_out)), ceil(lost_sales), least(100 * stockout_probability, 99),
                coalesce(format(', with {:,.0f} on the books', ceil(on_hand)), '')
            )
        end as finding,
        case
            when is_empty then remedy
            when source != 'detected' then 'Make sure that it is on order.'
            else 'Check the shelf, and ' || if(on_hand is null, 'order it if it is empty.', 'correct the count.')
        end as action
    from series
    where is_out and (
        units >= 0.1 and status != 'not_launched'
        or status = 'stockout' and source != 'detected' and coalesce(coming, 0) = 0
    )
),

will_run_out as (
    select
        location, item, 'will_run_out' as kind,
        expected_lost_before_arrival as units,
        format(
            '{:.0f}% likely to run out before an order can arrive on {}: {}, for a demand of about {:,.0f} until then.',
            least(100 * p_out_before_arrival, 99), arrives, holding, ceil(demand_before_arrival)
        ) as finding,
        remedy as action
    from series
    where p_out_before_arrival >= if(units >= 1, 0.25, 0.5) and is_live and not is_out
),

overstocked as (
    select
        location, item, 'overstocked' as kind,
        excess as units,
        format(
            '{}, against a level of {:,.0f}: enough for {}.', holding, order_up_to,
            if(stock > of_weeks(104) * period_mean, 'over two years', counted(stock / period_mean))
        ) as finding,
        coalesce(
            if(coming > 0, 'Cut or put back the open order.', outlet), 'Promote it, mark it down or return some.'
        ) as action
    from series
    where units >= 1 and not is_dying and (status != 'not_launched' or is_source)
),

expiring as (
    select
        location, item, 'expiring' as kind,
        expired_units + expiring_units as units,
        concat_ws(
            ' ',
            if(expired_units > 0, format('{:,.10g} have expired.', round(expired_units, 1)), null),
            if(expiring_units >= 0.5, format(
                '{:,.0f} of the {:,.10g} on hand will expire before they can sell, the first by {}.',
                expiring_units, round(on_hand, 1), first_expiry
            ), null),
            'They do not count as cover.'
        ) as finding,
        concat_ws(
            ' ',
            if(expired_units > 0, 'Take what has expired off the shelf, and count again.', null),
            if(expiring_units >= 0.5, coalesce(outlet, 'Mark down what is about to expire.'), null)
        ) as action
    from series
    join (select location, item, expired_units, expiring_units, first_expiry from stock_health) using (location, item)
    where expired_units > 0 or expiring_units >= 1
),

dying as (
    select
        location, item, 'dying' as kind,
        coalesce(stock, p_on_sale * baseline * (lead_time + review_period)) as units,
        coalesce(
            format(
                'Dead stock: no sale for {}, with {}.',
                coalesce(counted(weeks_since_sale), 'as long as a year'), holding
            ),
            format(
                'It looks discontinued: no sale for {}, where the last year averaged {:,.1f} a {}.',
                counted(weeks_since_sale), usual_sales, period_word()
            ),
            'It looks discontinued.'
        ) as finding,
        coalesce(
            if(coming > 0, 'Cancel the open order, and clear the rest.', outlet),
            if(not is_stocked, 'It is no longer stocked: mark it down, return it or write it off.', null),
            if(stock > 0, 'Check that it is on display. If it is, mark it down or return it.', null),
            'If it is only out of stock, set its status to active.'
        ) as action
    from series join (select location, item, p_on_sale from series_notes) using (location, item)
    where is_dying and units > 0 and (is_stocked or stock > 0)
),

dormant as (
    select
        location, item, 'dormant' as kind,
        usual_sales * (lead_time + review_period) as units,
        format('No stock, and no sale for {}. Is it still sold?', counted(weeks_since_sale)) as finding,
        'Set its status in the items file: active to restock it, or discontinued.' as action
    from series
    where is_dormant
),

held_back as (
    select
        location, item, if(adjustment = 'put_off', 'put_off', 'over_budget') as kind,
        expected_lost_by_cut as units,
        format(
            '{} That risks {:,.1f} units of lost sales: the chance of a shortage is {:.0f}%.',
            if(
                adjustment = 'put_off',
                format(
                    'The need of {:,.10g} is put off, since the order is below the supplier''s minimum of {:,.10g}.',
                    round(unconstrained_quantity, 1), min_order_value
                ),
                format(
                    'The budget cuts the order from {:,.10g} to {:,.10g}.',
                    round(unconstrained_quantity, 1), round(quantity, 1)
                )
            ),
            units, least(100 * (1 - expected_service_level), 99)
        ) as finding,
        if(
            adjustment = 'put_off', 'If it cannot wait, fill the order up to the minimum.',
            'If it cannot wait, cut another line or raise the budget.'
        ) as action
    from series
    where (adjustment = 'put_off' or adjustment = 'budget' and (units >= 1 or expected_service_level < 0.75))
        -- Once another quantity is placed, the risk is no longer that of this cut.
        and coalesce(placed, quantity) = quantity
),

short_supplied as (
    select
        location, item, 'short_supplied' as kind,
        expected_lost_by_cut as units,
        reason as finding,
        coalesce(
            'Transfer ' || inflow || ', where it is spare.',
            if(adjustment = 'source_not_counted', format('Count it at {}.', from_location), null),
            format('Ask for what {} has on order to come sooner.', from_location)
        ) as action
    from series
    where quantity < unconstrained_quantity and from_location is not null
        and (units >= 1 and expected_service_level < 0.75 or adjustment = 'source_not_counted')
),

-- A cut that the buyer chose must lose a larger share of the demand to be named, and a line that was struck out is not.
second_order as (
    select
        location, item, 'second_order' as kind,
        least(expected_lost_sales, quantity - placed) as units,
        format(
            '{:,.10g} placed, where {:,.10g} are suggested. That risks {:,.1f} units of lost sales: the chance of a '
            'shortage is {:.0f}%.',
            round(placed, 1), round(quantity, 1), units, least(100 * (1 - expected_service_level), 99)
        ) as finding,
        case
            when left_out > 0 then format('If the cut was not meant, order the other {:,.10g}.', round(left_out, 1))
            when unsent > 0
                then format('Place {} order for {:,.10g}.', if(placed > 0, 'a second', 'an'), round(unsent, 1))
            when from_location is not null then format('{} has no more to send.', from_location)
            else 'The budget leaves no room for a second order: cut another line or raise the budget.'
        end as action
    from series
    where placed < quantity and (placed > 0 or left_out = 0) and expected_service_level < 0.75
        and units >= greatest(1, if(left_out > 0, 0.25, 0.1) * period_mean * review_period)
),

overdue_order as (
    select
        location, item, 'overdue_order' as kind,
        coalesce(sales_at_risk, 0) as units,
        format(
            'Overdue: {:,.10g} on {}, due on {}{}.', round(overdue_units, 1), overdue_orders, overdue_since,
            if(is_overdue_counted, '', ', and no longer counted as on order')
        ) as finding,
        'Chase the supplier, then receive, reschedule or cancel the line.' as action
    from series
    where overdue_units > 0
),

doubtful_order as (
    select
        location, item, 'doubtful_order' as kind,
        if(quantity > 0, quantity, period_mean) as units,
        doubtful as finding,
        if(placed > 0 and unsent = 0, 'Check the order that is placed.', 'Check its order before you send it.') as action
    from series
    where doubtful is not null and (is_live or quantity > 0) and units > 0
),

no_count as (
    select
        location, item, 'no_count' as kind,
        if(on_hand is null, cycle_demand, quantity) as units,
        if(
            on_hand is null, 'It has no stock count, so it gets no order.',
            'It sells, but no count has listed it, so its stock is taken as none.'
        ) as finding,
        if(
            was_stocked, 'Count it.',
            'Count it or, if it is no stock item (such as postage), set its status to non-stock.'
        ) as action
    from series left join (select location, item, basis from stock_counts) using (location, item)
    where is_stocked and exists (from stock_counts) and if(
        on_hand is null, weeks_since_sale < of_weeks(26) or item_status = 'active' or shops_demand > 0,
        basis = 'not listed' and weeks_since_sale = 0 and not was_stocked
    )
),

no_cost as (
    select
        location, item, 'no_cost' as kind,
        unconstrained_quantity as units,
        format(
            'It has no unit cost, so its need of {:,.10g} {}.', round(units, 1),
            if(adjustment = 'no_cost', 'cannot be bought under the budget', 'is missing from the order''s value')
        ) as finding,
        'Give its unit_cost in the items file.' as action
    from series
    where cost_price is null and units > 0 and from_location is null
        and (adjustment = 'no_cost' or exists (from order_levels where cost_price is not null))
),

-- The same four weeks in both plans, so that the season does not count as a move.
moves as (
    select location, item, count(*) as weeks, sum(current.model_mean) as new, sum(previous.model_mean) as old
    from forecasts as current join forecasts_history as previous using (location, item, week)
    where current.horizon <= of_weeks(4)
        and previous.as_of = (select max(as_of) from order_levels_history where as_of < getvariable('current_as_of'))
    group by location, item
),

forecast_moved as (
    select
        location, item, 'forecast_moved' as kind,
        abs(new - old) / weeks as units,
        format(
            'The forecast {} from {:,.1f} to {:,.1f} a {} since the last plan.',
            if(new > old, 'rose', 'fell'), old / weeks, new / weeks, period_word()
        ) as finding,
        'Override it if that is wrong.' as action
    from moves semi join (from series where is_stocked) using (location, item)
    where greatest(new, old) > 1.5 * least(new, old) and abs(new - old) > 2 * sqrt(new + old)
),

-- One for each shift, on the largest of its series.
demand_shifted as (
    select
        location, item, 'demand_shifted' as kind,
        cycle_demand as units,
        shift as finding,
        'Their forecasts follow it. If it will not last, override them.' as action
    from series join (select location, item, shift from series_notes) using (location, item)
    where shift is not null
    qualify row_number() over (partition by shift order by period_mean desc, location, item) = 1
),

-- Left out are those that have a kind of their own, and returns, which are an everyday matter with nothing to decide.
problems as (
    select
        location, item,
        concat_ws(': ', upper(period_word()[1]) || period_word()[2:] || ' of ' || week || coalesce(format(', which sold {:,.10g}', round(sales, 1)), ''), message)
            as message
    from data_issues left join (from weeks where age < of_weeks(4)) using (location, item, week)
    where coalesce(week > add_periods(getvariable('current_as_of'), -of_weeks(4)), true)
        and coalesce(check_name not in ('no_count', 'not_listed', 'no_cost', 'overdue_order', 'returns'), true)
),

data_problem as (
    select
        location, item, 'data_problem' as kind,
        any_value(period_mean) as units,
        string_agg(distinct message, ' ' order by message desc) as finding,
        null as action
    from problems join series using (location, item)
    where is_stocked
    group by location, item
),

found as (
    from out_of_stock union all from will_run_out union all from overstocked union all from dying
    union all from dormant union all from held_back union all from doubtful_order union all from no_count
    union all from no_cost union all from forecast_moved union all from data_problem union all from demand_shifted
    union all from second_order union all from overdue_order union all from short_supplied union all from expiring
),

valued as (
    select
        *,
        if(kind in ('overstocked', 'dying', 'expiring'), coalesce(cost_price, unit_price), coalesce(unit_price, cost_price)) as worth
    from found join series_notes using (location, item) join order_levels using (location, item, as_of)
),

usual as (
    select coalesce(median(coalesce(unit_price, cost_price)), 1) as usual_worth
    from series_notes join order_levels using (location, item)
)

select
    row_number() over (order by units * coalesce(worth, usual_worth) desc, location, item, kind) as rank,
    location, item, as_of, kind, units as units_at_stake, units * worth as value_at_stake, finding, action
from valued, usual
order by rank
