-- At most $most series for the plot of AID against SBC, picked by a hash so that the same ones stay.
select location, item, category, adi, cv2
from demand_classes
where adi is not null and cv2 is not null
order by hash(location, item)
limit $most
